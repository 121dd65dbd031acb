"""One kind of figure per file. Each offers `charts(run)`: the figures of its kind that the run can give."""
