"""What a user can say about a table, where the file leaves it open."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator

from cpdbench.core.component import Component
from cpdbench.formats.channels import Channels, Column

TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "days"]
Numbers = Annotated[
    tuple[float, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]


class Dialect(Component):
    """What settles a table that could be read in two ways."""

    delimiter: Literal[",", ";", "|", "tab", "space"] | None = Field(
        None, description="`,` `;` `|` `tab` or `space`; by default detected"
    )
    decimal: Literal[".", ",", "point", "comma"] | None = Field(
        None, description="`point` or `comma`; by default detected"
    )
    header: bool | None = Field(None, description="Whether a row names the columns; by default detected")
    skip_rows: int = Field(0, ge=0, description="Lines to leave out at the top")
    first_line: int | None = Field(
        None, ge=1, description="Where the samples begin; a header above it still counts"
    )
    last_line: int | None = Field(None, ge=1, description="The number of the last line to read")
    encoding: str | None = Field(None, description="Such as `cp1251`; by default Unicode, else Windows-1252")
    empty_rows: Literal["skip", "missing"] | None = Field(
        None, description="Whether to `skip` an empty row amid the data, or take it as a `missing` sample"
    )

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "text".encode(encoding or "utf-8")  # some codecs are not for text
            return encoding and codecs.lookup(encoding).name
        except (LookupError, UnicodeError):
            raise ValueError("expected an encoding such as utf-8 or cp1251") from None


class Columns(Dialect):
    fs: float | None = Field(None, gt=0, description="Samples per second, unless the file says")
    kind: Literal["signal", "ecg", "eeg", "rr", "beats"] | None = Field(
        None,
        description="`rr` for intervals between beats, or `beats` for their times; "
        "a column named RR is `rr`. "
        "`ecg` or `eeg` says what the channels are, where their names do not",
    )
    channels: Channels | None = Field(
        None, description="Names, or positions from 0; by default all that share the first one's rate"
    )
    changepoint_column: Column | None = Field(
        None, description="It is 1 on each segment's first sample, or holds each sample's label"
    )
    time_column: Column | None = Field(None, description="In place of `fs`; by default one named time")
    time_unit: TimeUnit | None = Field(
        None,
        description="Unit of the times or beats, unless the header says: s, ms, us, ns, min, h or days",
    )
    lost_samples: Literal["fill", "ignore"] | None = Field(
        None,
        description="Where the time jumps: by default `fill` for a clock, and `ignore` for a counter",
    )
    rr_unit: Literal["s", "ms"] | None = Field(
        None, description="Unit of RR intervals; by default by their size"
    )
    missing: Numbers | None = Field(
        None, description="Values that mean no value; by default such as 9999 or 65535, and `[]` for none"
    )

    def without_a_wave(self) -> tuple[Self, Literal["ecg", "eeg"] | None]:
        """Give the options that read an ECG or an EEG as any signal is read, and its kind."""
        if self.kind == "ecg" or self.kind == "eeg":
            return self.model_copy(update={"kind": "signal"}), self.kind
        return self, None
