"""What every preprocessing step offers."""

from abc import abstractmethod

from cpdbench.component import Component
from cpdbench.errors import Unsuitable
from cpdbench.record import Record
from cpdbench.signal import Signal


class Transform(Component):
    @property
    def costly(self) -> bool:
        """Whether its output is worth storing between runs."""
        return False

    @property
    def reads_truth(self) -> bool:
        """Whether it uses a record's annotations, which no one detector may have to itself."""
        return False

    def far_sighted(self, has_baseline: bool) -> bool:
        """Whether a sample depends on the future by more than `look_ahead` says."""
        return False

    def rate_after(self, fs: float) -> float | None:
        """None for an uneven series. Raises `InputError` if the parameters make no sense at this rate."""
        return fs

    def look_ahead(self, fs: float) -> float:
        """Seconds of the future that each output sample depends on, where that is bounded."""
        return 0.0

    @abstractmethod
    def apply(self, signal: Signal) -> Signal:
        """The new signal. Missing samples stay missing; if the samples change, the truth follows by time."""

    def output(self, record: Record) -> Signal:
        if record.signal.times is None:
            self.rate_after(record.signal.fs)
        return self.apply(record.signal)


def require_even(signal: Signal, transform: str) -> None:
    if signal.times is not None:
        raise Unsuitable(
            f"{transform} needs evenly spaced samples, and these are RR intervals or have uneven times"
        )
