"""A detection as stretches of time: its alarms, and what it could not read."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.detection import Detection
from cpdbench.core.signal import Signal
from cpdbench.numerics.runs import true_runs

MOSTLY = 0.5  # of a record, beyond which its being unreadable is said loudly


class FoundEpisodes(NamedTuple):
    seconds: float  # of the whole record
    alarms: Floats | None  # rows of onset and end; None if the detector gives no alarm
    unreadable: Floats | None  # the same; None if it does not judge that
    causes: Mapping[str, float]  # the unreadable seconds of each

    @classmethod
    def of(cls, detection: Detection, signal: Signal) -> Self:
        alarms, unreadable = (
            None if flags is None else signal.seconds(true_runs(flags))
            for flags in (detection.alarm, detection.unreadable)
        )
        return cls(signal.duration, alarms, unreadable, detection.causes)

    @property
    def alarm_share(self) -> float:
        return self._share(self.alarms)

    @property
    def unreadable_share(self) -> float:
        return self._share(self.unreadable)

    @property
    def is_mostly_unreadable(self) -> bool:
        return self.unreadable_share > MOSTLY

    def rows(self) -> Iterator[tuple[float, float, str]]:
        """Give each stretch's onset, duration and label, in the order of time."""
        rows = [
            (round(start, 9), round(stop - start, 9), label)
            for label, spans in (("alarm", self.alarms), ("unreadable", self.unreadable))
            for start, stop in (() if spans is None else spans.tolist())
        ]
        yield from sorted(rows)

    def of_the_alarms(self) -> str:
        """Give a line on how many alarms there are, and on how much of the time they cover."""
        if self.alarms is None:
            return ""
        if not len(self.alarms):
            return "found no episode"
        count = f"{len(self.alarms):,} episode{'s' * (len(self.alarms) != 1)}"
        return f"found {count}, over {self._amount(self.alarm_share)}"

    def of_the_unreadable(self) -> str:
        """Give a line on how much was unreadable, and why. It is empty if nothing was."""
        if not self.unreadable_share > 0:
            return ""
        causes = sorted(self.causes.items(), key=lambda cause: -cause[1])
        why = ", ".join(f"{cause} for {_seconds(seconds)}" for cause, seconds in causes)
        return f"unreadable for {self._amount(self.unreadable_share)}" + f": {why}" * bool(why)

    def _share(self, spans: Floats | None) -> float:
        return np.nan if spans is None or not self.seconds else float(np.diff(spans).sum() / self.seconds)

    def _amount(self, share: float) -> str:
        return f"{_seconds(share * self.seconds)} ({100 * share:.3g}% of the time)"


def _seconds(amount: float) -> str:
    return f"{amount:,.0f} s" if amount >= 10 else f"{amount:.2g} s"
