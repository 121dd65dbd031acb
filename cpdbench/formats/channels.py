"""Choosing among a file's channels, by name or by position."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

from pydantic import PlainSerializer, PlainValidator

from cpdbench.core.component import as_text
from cpdbench.core.errors import Unsuitable, some, unknown
from cpdbench.core.kinds import ecg_among
from cpdbench.core.signal import Signal

Choice = Literal["all"] | tuple[int | str, ...]


class Channel(NamedTuple):
    name: str
    fs: float
    is_signal: bool = True  # not so a dummy without a range, or a channel of status bits


class UnknownChannel(Unsuitable):
    """A record lacks a chosen channel, and is skipped. If no record has it, the config is wrong."""


def _parse_channel(value: object) -> int | str:
    if type(value) is int and value < 0:
        raise ValueError("expected a name, or a position counted from 0")
    return value if type(value) is int else as_text(value)


def _parse_channels(value: object) -> Choice:
    if value == "all":
        return "all"
    listed = value if isinstance(value, list | tuple) else [value]
    if not listed:
        raise ValueError("expected channel names, or positions counted from 0")
    return tuple(map(_parse_channel, listed))


Column = Annotated[int | str, PlainValidator(_parse_channel), PlainSerializer(lambda column: column)]
Channels = Annotated[Choice, PlainValidator(_parse_channels), PlainSerializer(lambda choice: choice)]


def position(names: Sequence[str], wanted: int | str, what: str = "channel") -> int:
    """Find the first of the `names` that is `wanted`. Letter case counts only where it tells two apart."""
    if isinstance(wanted, int):
        if wanted < len(names):
            return wanted
        raise UnknownChannel(f"unknown {what} {wanted}; positions count from 0 through {some(names, 20)}")
    if wanted in names:
        return names.index(wanted)
    plain = wanted.strip().casefold()
    folded = [name.casefold() for name in names]
    if plain in folded:
        return folded.index(plain)
    raise UnknownChannel(unknown(what, wanted, names))


def positions(names: Sequence[str], choice: Choice) -> list[int]:
    if choice == "all":
        return list(range(len(names)))
    return list(dict.fromkeys(position(names, wanted) for wanted in choice))


def common_rate(chosen: Sequence[Channel]) -> float:
    if len({channel.fs for channel in chosen}) > 1:
        rates = some(f"{channel.name} at {channel.fs:g} Hz" for channel in chosen)
        raise Unsuitable(f"the channels differ in rate ({rates}); choose among them with `channels`")
    return chosen[0].fs


def at_one_rate(channels: Sequence[Channel], choice: Choice | None) -> tuple[list[int], tuple[str, ...]]:
    """Give the chosen positions, and notes. Without a `choice`, take those at the first channel's rate."""
    if choice is not None:
        return positions([channel.name for channel in channels], choice), ()
    signals = [at for at, channel in enumerate(channels) if channel.is_signal] or list(range(len(channels)))
    kept = [at for at in signals if channels[at].fs == channels[signals[0]].fs]
    notes = []
    if others := some(f"{channels[at].name} ({channels[at].fs:g} Hz)" for at in signals if at not in kept):
        notes.append(f"left out for their other rates: {others}; choose them with `channels`")
    if dummies := some(channel.name for at, channel in enumerate(channels) if at not in signals):
        notes.append(f"left out, as they hold no signal: {dummies}")
    return kept, tuple(notes)


def noting_its_ecg(signal: Signal, channels: Sequence[Channel], choice: Choice | None) -> Signal:
    """Give the `signal` the name of its file's ECG, if that was left out though nobody made a `choice`."""
    at = ecg_among([channel.name for channel in channels], doubtful_too=False)
    if choice is not None or at is None or ecg_among(signal.channels) is not None:
        return signal
    return replace(signal, other_ecg=channels[at].name)
