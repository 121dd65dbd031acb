"""Codes for the notes of a folder that release 0.3.0 or an earlier one wrote, which has only their texts.

The phrases here are those that the releases wrote, and must not follow later changes of wording.
"""

import re

from cpdbench.core.notes import Code, Note
from cpdbench.results.outcome import FAILED, NOTE_BREAK

_PHRASES = {
    "it scores alarms, and the detector gives only change points": Code.NO_ALARM,
    "tuned on this subject too": Code.TUNED_ON,
}


def coded(text: str) -> Note:
    if about := re.match(r"(.+?) has no figures on (.+?): ", text):
        return Note(Code.NO_FIGURES, text, dataset=about[2], evaluation=about[1])
    return Note(next((code for phrase, code in _PHRASES.items() if phrase in text), Code.UNKNOWN), text)


def codes_of(status: str, message: str) -> str:
    """Give the column `codes` of a task's row."""
    if status != "ok":
        return Code.FAILED if status in FAILED else Code.UNSUITABLE
    return " ".join(coded(text).code for text in message.split(NOTE_BREAK) if text)
