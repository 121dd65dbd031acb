"""What every preprocessing step offers."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar, Self

from cpdbench.core.arrays import Floats
from cpdbench.core.component import Component
from cpdbench.core.errors import Unsuitable
from cpdbench.core.memory import Memory
from cpdbench.core.record import Record
from cpdbench.core.signal import Signal
from cpdbench.formats.physionet.database import DataDirectory


class Transform(Component):
    spoils: ClassVar[bool] = False  # it makes the signal worse, to test the detectors

    @property
    def costly(self) -> bool:
        """Say whether its output is worth storing between runs."""
        return False

    @property
    def needs_ecg(self) -> bool:
        return False

    @property
    def needs_the_record(self) -> bool:
        """Say whether it reads more than the signal, such as annotations. Then it is for no one detector."""
        return False

    @property
    def is_for_deployment(self) -> bool:
        """Say whether a recording in real use would get this step too."""
        return not self.needs_the_record and not self.spoils

    def with_data(self, data: DataDirectory) -> Self:
        """Give the step ready to apply, once any files that it needs are in the `data` directory."""
        return self

    def far_sighted(self, has_baseline: bool) -> bool:
        """Say whether a sample depends on the future by more than `look_ahead` says."""
        return False

    def rate_after(self, fs: float) -> float | None:
        """Give the new rate, or None if uneven. Raise `InputError` if the parameters do not suit `fs`."""
        return fs

    def look_ahead(self, fs: float) -> float:
        """Give the seconds of the future that each output sample depends on, where that is bounded."""
        return 0.0

    def apply(self, signal: Signal) -> Signal:
        """Give the new signal. Missing samples stay missing, and the truth follows new samples by time.

        By default the whole `signal` is a stream of one chunk, so a step defines this, `follow`, or both.
        """
        return self.follow(signal, Memory(), is_last=True)

    def follow(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        """Do as `apply` does, for the next samples of a stream. Give the rows that are now settled.

        The first chunk holds the baseline and the `opening`. The last one may be empty.
        """
        raise NotImplementedError

    def opening(self, fs: float) -> int:
        """Give the fewest samples that a stream's first chunk must hold, if that exceeds its baseline."""
        return 1

    @property
    def streams(self) -> bool:
        """Say whether it can `follow` a stream, supposing that it is not far-sighted."""
        return type(self).follow is not Transform.follow

    def output(self, record: Record) -> Signal:
        return self._made(record.signal, self.apply)

    def next_output(self, chunk: Signal, memory: Memory, is_last: bool) -> Signal:
        output = self._made(chunk, lambda signal: self.follow(signal, memory, is_last))
        memory.start += len(chunk)
        return output

    def _made(self, signal: Signal, make: Callable[[Signal], Signal]) -> Signal:
        if signal.times is None:
            self.rate_after(signal.fs)
        output = make(signal)
        # What is known of the channels still holds while they are the same ones.
        known = signal if output.channels == signal.channels else output
        unreadable = tuple(dict.fromkeys([*signal.unreadable, *output.unreadable]))
        return replace(output, unreadable=unreadable, kind=known.kind, other_ecg=known.other_ecg)


def next_rows(
    compute: Callable[[Floats], Floats],
    values: Floats,
    memory: Memory,
    is_last: bool,
    reach: Fraction | int,
    ratio: Fraction = Fraction(1),
) -> Floats:
    """Stream a function that gives `ratio` rows a sample, each from the samples within `reach` of its place.

    It is run on the new samples and enough earlier ones, and only its rows that are settled are kept.
    """
    total, done = memory.start + len(values), memory.get("rows", 0)
    ready = math.ceil((total if is_last else total - reach) * ratio)
    # What is kept begins at a sample on which a row lies.
    first = max(math.floor(total - 2 * reach - 1), 0) // ratio.denominator * ratio.denominator
    known = memory.with_past("samples", values, total - first)
    if ready <= done:
        return values[:0]
    offset = int((total - len(known)) * ratio)
    return compute(known)[done - offset : memory.keep("rows", ready) - offset]


def require_even(signal: Signal, transform: str) -> None:
    if signal.times is not None:
        raise Unsuitable(
            f"{transform} needs evenly spaced samples, and these are RR intervals or have uneven times"
        )
