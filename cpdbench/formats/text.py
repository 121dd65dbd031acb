"""Text files in whichever encoding they were saved."""

import codecs
import re
from pathlib import Path

from cpdbench.core.errors import CorruptRecord

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Patterns for the ending and first bytes of what is no table, and what to say. A table may have any ending.
_NOT_TEXT = {
    rb"\S* PK\x03\x04": "a workbook or an archive, not text",
    rb"\S* \xd0\xcf\x11": "a workbook, not text",
    rb"\S* \x1f\x8b": "compressed, not text",
    rb"\S* %PDF-": "a PDF document, not text",
    rb"\.fit .*\0|\S* .{8}\.FIT": "in the FIT format; convert it with fitdecode, to a row for each sample",
    rb"\.(vhdr|vmrk) |\.eeg .*\0": "in BrainVision's format; export it as EDF, as MNE-Python can",
    rb"\.(set|fdt) (MATLAB|.*\0)": "in EEGLAB's format; export it as EDF, as MNE-Python can",
    rb"\.wav .*\0|\S* RIFF.{4}WAVE": "a WAV file; read it with scipy.io.wavfile, and save it as .npy",
    rb"\.xml ": "XML, such as NSRR's annotations; save its events as CSV, with onset, duration and label",
    rb"\S* \W*start,duration,value\s+[^\n]*\[": "from Withings; save a row with a time for each listed value",
    rb"\S* \W*com\.samsung\.[\w.]+,\d": "from Samsung Health; save only a time and values, oldest row first",
}
_PADDING = "\0\x1a"  # what old programs and loggers leave after the last line
_LINE_END = re.compile(r"(?<!\r)\r+\n")
_WINDOWS_FALLBACK = "cpdbench-windows-1252"


class NotText(CorruptRecord):
    """A file that was expected to be text is something else."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _as_windows_1252)


def marked_encoding(content: bytes) -> str | None:
    """Tell the encoding by the byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[:200:2])):
        if high.count(0) > len(high) / 2:
            return encoding
    return None


def checked_start(path: Path) -> bytes:
    """Read the file's first bytes, and raise `NotText` if they show a format that is no text table."""
    with path.open("rb") as file:
        start = file.read(1 << 16)
    for pattern, kind in _NOT_TEXT.items():
        if re.match(pattern, path.suffix.lower().encode(errors="replace") + b" " + start, re.DOTALL):
            raise NotText(f"{path.name} is {kind}")
    return start


def read_lines(path: Path, encoding: str | None = None) -> list[str]:
    return read_text(path, encoding).split("\n")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Read the file, with line feeds for every kind of line end, and without the padding at its end.

    Without an `encoding`, what is not UTF-8 counts as Windows-1252. No digit depends on that guess.
    """
    start = checked_start(path)
    encoding = marked_encoding(start) or encoding
    errors = "replace" if encoding else _WINDOWS_FALLBACK
    for whole in (False, True):  # the start first, since a binary file is slow to decode
        try:
            text = (path.read_bytes() if whole else start).decode(encoding or "utf-8", errors)
        except UnicodeError as error:
            raise NotText(f"{path.name} is not text in {encoding} ({error})") from None
        if "\0" in (text := text.rstrip(_PADDING).replace("\ufeff", "")):
            raise NotText(f"{path.name} is not a text file")
    if "\r" in text:
        text = _LINE_END.sub("\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n")
