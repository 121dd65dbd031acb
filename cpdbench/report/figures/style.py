"""The look that all figures share. Matplotlib is imported only once something is drawn."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from cpdbench.core.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 9.0  # inches
INK = "#222222"
FAINT = "#BBBBBB"
BASELINE = "#D3E5F3"
TRUTH = "#F7E3B5"
CHANGE = "#E3C77F"
UNSCORED: dict[str, Any] = {"facecolor": "#EEEEEE", "edgecolor": "#AAAAAA", "hatch": "///", "linewidth": 0}
ENVELOPE = "#8C8C8C"
UNREADABLE: dict[str, Any] = {"facecolor": "#D9C8E8", "edgecolor": "#B79BD1", "linewidth": 0.3}
_DASHES = ("solid", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2, 2)), (0, (8, 3)))
_MARKERS = "osD^vPX<>ph*"
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.dpi": 120,
    "text.parse_math": False,  # a $ in a label is a dollar
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
}


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def figure(title: str, height: float, fitted: bool = True) -> "Figure":
    """Start a figure. `fitted` lets Matplotlib find the margins, which doubles the time."""
    from matplotlib.figure import Figure

    made = Figure((WIDTH, height), layout="constrained" if fitted else None)
    place = {} if fitted else {"y": 1 - 0.08 / height}
    if title:
        made.suptitle(short(title, 90), x=0.01, ha="left", fontweight="bold", fontsize=10, **place)
    return made


def save(made: "Figure", file: BinaryIO, kind: str) -> None:
    if kind != "png":
        made.savefig(file, format=kind)
        return
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = FigureCanvasAgg(made)
    canvas.draw()
    made.set_layout_engine(None)  # a PDF that follows keeps these margins, in half the time
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    # A palette makes the file a third as large, and report.html holds every one.
    reduced = image.quantize(256, Image.Quantize.FASTOCTREE)
    # This quick method averages similar colours, which would leave the paper slightly grey.
    palette, corner = np.reshape(reduced.getpalette() or [], (-1, 3)), (0, 0)
    palette[np.asarray(reduced)[corner]] = image.getpixel(corner)
    reduced.putpalette(palette.ravel().tolist())
    reduced.save(file, "png")


def panels(made: "Figure", count: int, columns: int, **options: Any) -> list["Axes"]:
    axes = list(made.subplots(math.ceil(count / columns), columns, squeeze=False, **options).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].xaxis.set_tick_params(labelbottom=True)
    return axes[:count]


def legend(made: "Figure", axes: "Axes") -> None:
    # Handles and labels are given outright: Matplotlib would drop a label that starts with an underscore.
    lines = [line for line in axes.lines if line.get_gid()]
    labels = [short(str(line.get_gid())) for line in lines]
    columns = max(1, min(5, 100 // (11 + max(map(len, labels), default=0))))
    made.legend(lines, labels, loc="outside lower center", ncols=columns, handlelength=3.5)


def line_look(colour: str, position: int, count: int) -> dict[str, Any]:
    """Make later lines thinner and dashed otherwise, so that one shows through another on its path."""
    width = 2.2 - position / count
    return {"color": colour, "linestyle": _DASHES[position % len(_DASHES)], "linewidth": width}


def marker_look(position: int) -> dict[str, Any]:
    """Make markers hollow and of different shapes, so that several on one spot can all be seen."""
    shape = _MARKERS[position % len(_MARKERS)]
    return {"marker": shape, "markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.8}


def spans(axes: "Axes", seconds: Floats, bottom: float = 0, top: float = 1, **look: Any) -> None:
    """Shade each (start, stop) row, over a share of the panel's height."""
    bars = [(start, stop - start) for start, stop in np.reshape(seconds, (-1, 2))]
    if bars:
        axes.broken_barh(bars, (bottom, top - bottom), transform=axes.get_xaxis_transform(), **look)


def short(text: str, most: int = 45) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
