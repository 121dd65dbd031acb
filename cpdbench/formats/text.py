"""Text files in whichever encoding they were saved."""

import codecs
import re
from pathlib import Path

from cpdbench.errors import CorruptRecord

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11": "a workbook",
    b"\x1f\x8b": "compressed",
}


def marked_encoding(content: bytes) -> str | None:
    """By the byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[:200:2])):
        if high.count(0) > len(high) / 2:
            return encoding
    return None


def read_lines(path: Path, encoding: str | None = None) -> list[str]:
    """Without an `encoding`, what is not UTF-8 counts as Windows-1252. No digit depends on that guess."""
    content = path.read_bytes()
    for mark, kind in _NOT_TEXT.items():
        if content.startswith(mark):
            raise CorruptRecord(f"{path.name} is {kind}, not text; save it as CSV")
    try:
        text = content.decode(marked_encoding(content) or encoding or "utf-8")
    except UnicodeError:
        text = content.decode(marked_encoding(content) or encoding or "cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise CorruptRecord(f"{path.name} is not a text file")
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")
