"""Sleep apnoea, from the intervals between beats."""
