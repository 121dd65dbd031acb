"""WFDB annotation files. `wfdb.rdann` gives the same, but needs most of a second for a day of beats."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.arrays import Floats, Ints
from cpdbench.core.errors import CorruptRecord
from cpdbench.formats.record_folder import Folder

BEATS = tuple("NLRBAaJSVrFejnE/fQ?")
# A file is 16-bit words: 6 bits of code, then 10 of samples since the last annotation.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'  # by code
_COMMENT, _SKIP, _AUX = 22, 59, 63  # the codes from `_SKIP` up are no annotations of their own
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")
_DEFINITION = re.compile(r"(\d+)\s+(\S+)")


class Annotations(NamedTuple):
    file: str
    fs: float  # at which `samples` count, which can be finer than the signal's
    samples: Ints
    symbols: NDArray[np.str_]
    notes: Mapping[int, str]  # by position, of those that have one

    @property
    def seconds(self) -> Floats:
        return np.asarray(self.samples / self.fs)

    def beat_times(self) -> Floats:
        """Give the seconds of the beats, in the order of the file."""
        return self.seconds[np.isin(self.symbols, BEATS)]


def read_annotations(folder: Folder, file: str, frame_fs: float) -> Annotations:
    """Read the `file`. `frame_fs` is the header's rate, which counts unless the file states its own."""
    content = (folder.path / file).read_bytes()
    words = np.frombuffer(content[: len(content) // 2 * 2], "<u2").astype(np.int64)
    codes, steps, texts = _decoded(words, content, file)
    is_annotation = (codes > 0) & (codes < _SKIP)
    samples, codes = np.cumsum(steps)[is_annotation], codes[is_annotation]
    positions = np.cumsum(is_annotation) - 1  # of the annotation that each word belongs to
    notes = {int(positions[word]): text for word, text in texts.items() if text and positions[word] >= 0}

    # Comments at the very start may describe the file.
    symbols, fs, kept = list(_SYMBOLS.ljust(_SKIP)), frame_fs, np.ones(len(codes), dtype=bool)
    defining = False
    for position in np.flatnonzero((samples == 0) & (codes == _COMMENT)).tolist():
        note = notes.get(position, "")
        kept[position] = not (defining or note.startswith("## "))
        if note.startswith("## "):
            defining = note == "## annotation type definitions"
        if resolution := _RESOLUTION.match(note):
            fs = float(resolution[1]) or frame_fs
        elif defining and (definition := _DEFINITION.match(note)) and int(definition[1]) < _SKIP:
            symbols[int(definition[1])] = definition[2]
    renumbered = np.cumsum(kept) - 1
    notes = {int(renumbered[position]): note for position, note in notes.items() if kept[position]}
    return Annotations(file, fs, samples[kept], np.array(symbols)[codes[kept]], notes)


def _decoded(words: Ints, content: bytes, file: str) -> tuple[Ints, Ints, dict[int, str]]:
    """Give each word's code and step in time, both 0 where it is another's payload, and the texts by word.

    They end at the first zero word that is no payload. What follows it is padding, whatever it holds.
    """
    codes = words >> 10
    steps = np.where(codes < _SKIP, words & 1023, 0)
    texts: dict[int, str] = {}
    resumes = 0
    for word in np.flatnonzero((codes == _SKIP) | (codes == _AUX) | (words == 0)).tolist():
        if word < resumes:
            continue
        if words[word] == 0:
            return codes[:word], steps[:word], texts
        size = 4 if codes[word] == _SKIP else int(words[word] & 1023)  # in bytes
        resumes = word + 1 + (size + 1) // 2
        if resumes > len(words):
            raise CorruptRecord(f"{file} is truncated or is no annotation file: it ends inside an annotation")
        codes[word + 1 : resumes] = steps[word + 1 : resumes] = 0
        if codes[word] == _SKIP:  # a signed step of 32 bits, with the high word first
            steps[word] = ((words[word + 1] << 16 | words[word + 2]) ^ 2**31) - 2**31
        else:
            payload = content[2 * word + 2 : 2 * word + 2 + size]
            texts[word] = payload.decode("latin-1").partition("\0")[0].strip()
    raise CorruptRecord(f"{file} is truncated or is no annotation file: it has no end mark")
