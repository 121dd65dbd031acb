"""An indicator's distance from its baseline mean, in baseline standard deviations."""

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.errors import Unsuitable


def renormalised(values: Floats, reference: Floats) -> Floats:
    """Give U, of one indicator or of a column each. It is NaN where the reference has no spread."""
    spread = np.nanstd(reference, axis=0, ddof=1)
    return np.asarray(np.abs(values - np.nanmean(reference, axis=0)) / np.where(spread > 0, spread, np.nan))


def check_reference(reference: Floats, least: int, unit: str) -> None:
    """Raise `Unsuitable` unless the reference sets a scale. `unit` names what gives one of its values."""
    reference = reference[~np.isnan(reference)]
    if len(reference) < least:
        raise Unsuitable(
            f"the baseline gives the indicator on too few {unit}: {len(reference)} of the {least} that it "
            "needs; lengthen the baseline"
        )
    if reference.std(ddof=1) <= 1e-8 * max(abs(reference.mean()), 0.1):  # no more than rounding
        raise Unsuitable(f"the indicator has no spread over the baseline's {unit}, so it has no scale")
