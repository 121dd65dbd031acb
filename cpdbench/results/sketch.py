"""A record in brief, by which two copies of it are known to be the same but for rounding.

A digest cannot do that, and a suite holds no samples. A sketch has the digest of all but the values, and
each channel's mean and root mean square in each second.
"""

import base64
from dataclasses import replace

import numpy as np

from cpdbench.core.arrays import Floats
from cpdbench.core.record import Record
from cpdbench.results.keys import content_digest, signal_digest

VERSION = "1"
TOLERANCE = 0.05  # of the second's root mean square, or of the channel's usual one if that is larger
_STORED = np.dtype("<f2")


def sketch_of(record: Record) -> str:
    """Give the sketch as one line of text."""
    signal = record.signal
    frame = replace(signal, values=np.isnan(signal.values))  # its length, rate, channels and gaps
    values = np.nan_to_num(signal.values)
    # What is left after the last whole second joins it, since a few samples alone would not average out.
    starts = np.unique(signal.index(signal.seconds(0) + np.arange(max(int(signal.duration), 1))))
    starts = starts[starts < len(signal)]
    counts = np.diff(starts, append=len(signal))[:, None]
    means = np.add.reduceat(values, starts) / counts
    sizes = np.sqrt(np.add.reduceat(values**2, starts) / counts)
    largest = float(np.finfo(_STORED).max)
    packed = np.clip([means, sizes], -largest, largest).astype(_STORED).tobytes()
    exact = content_digest(record, signal_digest(frame))
    return " ".join([VERSION, exact, str(len(signal.channels)), base64.b64encode(packed).decode()])


def are_alike(own: str, stored: str) -> bool:
    """Say whether the truth is the same and every second agrees. A missing or damaged sketch is like none."""
    (own_head, _, own_body), (head, _, body) = own.rpartition(" "), stored.rpartition(" ")
    if not own or own_head != head or len(own_body) != len(body):
        return False
    channels = int(head.rpartition(" ")[2])
    try:
        found, expected = _unpacked(own_body, channels), _unpacked(body, channels)
    except ValueError:
        return False
    sizes = expected[1]
    return bool((np.abs(found - expected) <= TOLERANCE * np.maximum(sizes, np.median(sizes, axis=0))).all())


def _unpacked(text: str, channels: int) -> Floats:
    """Give the means and then the sizes, each as seconds by channels."""
    values = np.frombuffer(base64.b64decode(text, validate=True), _STORED)
    return values.astype(float).reshape(2, -1, channels)
