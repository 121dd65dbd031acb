"""Functions on arrays. Nothing here knows of configs, records or files."""
