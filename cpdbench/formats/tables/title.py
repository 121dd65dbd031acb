"""What the lines above a table state about it."""

import re
from collections.abc import Sequence

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_BETWEEN = r"""[\s:=,;"'|]*"""
_RATE = re.compile(
    rf"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\b(?:fs|srate|sfreq))\s*(?:[\[(]?(k?hz)[\])]?)?{_BETWEEN}{_NUMBER}\s*(k?hz)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(rf"interval{_BETWEEN}{_NUMBER}\s*(m?s)(?:ec\w*)?\b|{_NUMBER}\s*(m?s)ec/sample", re.I)
_CHANNEL = re.compile(r"[#%\s]*(?:labels?|lead|channel ?title)\s*(?::=|[:=,;])\s*(\S.*)", re.IGNORECASE)
_SECTION = re.compile(r"\[\w[\w -]*\]")


def stated_rate(title: Sequence[str]) -> float | None:
    """Give the rate in Hz, or None if the `title` gives none, or several that differ."""
    rates = set()
    for line in (line[:1000] for line in title):
        for before, number, after in _RATE.findall(line):
            rates.add(_value(number) * (1000 if "k" in (before + after).lower() else 1))
        for found in _INTERVAL.findall(line):
            number, unit = filter(None, found)
            rates.add((1000 if unit.lower() == "ms" else 1) / (_value(number) or float("inf")))
    return rates.pop() if len(rates) == 1 and 0 < min(rates) < 1e9 else None


def stated_channel(title: Sequence[str]) -> str | None:
    """Give the name that the `title` has for a lone channel, if any."""
    found = (match[1].strip(' "\t') for line in title if (match := _CHANNEL.fullmatch(line.strip()[:200])))
    return next(found, None)


def before_the_last_section(lines: Sequence[str]) -> int:
    """Count the lines of a file of [sections] down to the heading of its last, which holds the samples."""
    filled = [at for at, line in enumerate(lines) if line.strip()]
    headings = [at for at in filled if _SECTION.fullmatch(lines[at].strip())]
    return headings[-1] + 1 if len(headings) > 1 and headings[0] == filled[0] else 0


def _value(number: str) -> float:
    """Read a `number`: 1,000 is a thousand, and 512,508 has a decimal comma."""
    return float(number.replace(",", "" if number.endswith(",000") and len(number) < 7 else "."))
