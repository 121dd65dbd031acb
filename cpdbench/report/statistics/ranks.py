"""Mean ranks over subjects. They describe how often a detector is ahead, and test nothing."""

import pandas as pd


def mean_ranks(merits: pd.DataFrame) -> dict[str, float]:
    """Of subjects by detectors, best first. Empty for too few of either, or if any subject lacks a merit."""
    if len(merits) < 2 or len(merits.columns) < 3 or merits.isna().any(axis=None):
        return {}
    return dict(merits.rank(axis=1, ascending=False).mean().sort_values(kind="stable"))
