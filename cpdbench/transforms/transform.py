"""What every preprocessing step offers."""

from abc import abstractmethod

from cpdbench.component import Component
from cpdbench.signal import Signal


class Transform(Component):
    def check_rate(self, fs: float) -> None:
        """Raise `InputError` if the parameters make no sense at this sampling rate."""

    @abstractmethod
    def apply(self, signal: Signal) -> Signal:
        """The new signal. Missing samples stay missing, and no index moves."""
