"""Diffusion maps side by side, and the dynamics fitted to each (Feng et al. 2024, Figs. 3 to 5)."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import Polynomial

from cpdbench.core.arrays import Floats
from cpdbench.report.figures import style, trace
from cpdbench.report.figures.chart import Chart
from cpdbench.report.figures.papers.latent import records_with_maps
from cpdbench.report.report import Report
from cpdbench.results.results_folder import StoredRecord

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_MAPS = 3
MAPS = (
    "A column for each diffusion map. Top: how alike the kernel finds any two samples that the map was "
    "fitted on. Middle: its leading eigenvalues. Bottom: the latent coordinate, with an episode in yellow."
)
DYNAMICS = (
    "A column for each map. Top: the fitted drift, which pulls the coordinate towards where the line falls "
    "through zero, and the noise level. Bottom: where steps that a fit has not seen end, in truth and as "
    "simulated. That check is lenient, as a step ends near its start, so the title also gives the error."
)


def charts(report: Report) -> Iterator[Chart]:
    for name, record, maps in records_with_maps(report):
        firsts = [labels[0] for labels in maps[:MOST_MAPS]]
        columns = _columns(report, record, firsts, "affinities")
        if len(columns) > 1:
            yield Chart(f"maps-{name}", MAPS, partial(draw_maps, record, columns))
        every = [label for labels in maps[:MOST_MAPS] for label in labels]
        columns = _columns(report, record, every, "held_out")
        if columns:
            yield Chart(f"dynamics-{name}", DYNAMICS, partial(draw_dynamics, record, columns[:MOST_MAPS]))


def _columns(
    report: Report, record: StoredRecord, labels: Sequence[str], detail: str
) -> list[tuple[str, str]]:
    """Give the label and the title of each detector that has stored this detail."""
    columns = []
    for label in labels:
        if detail in record.detection(label).details:
            parameters = report.folder.detectors[label].parameters
            source = "reference" if parameters.get("reference") else parameters["fit"]
            columns.append((label, f"{parameters['kernel']} kernel, fitted on the {source}"))
    return columns


def draw_maps(record: StoredRecord, columns: Sequence[tuple[str, str]]) -> "Figure":
    outline = record.outline()
    made = style.figure(f"{record.dataset}: {record.name}", 6.4)
    grid = made.subplots(3, len(columns), squeeze=False, height_ratios=[2, 0.8, 1.2])
    for (kernel, spectrum, path), (label, title) in zip(grid.T, columns, strict=True):
        details = record.detection(label).details
        image = kernel.imshow(details["affinities"].astype(float), extent=(0, 100, 100, 0), vmin=0, vmax=1)
        kernel.set(title=title, xlabel="% of the fitted stretch")
        eigenvalues = details["eigenvalues"]
        bars = spectrum.bar(np.arange(len(eigenvalues)) + 1, eigenvalues, color=style.INK)
        spectrum.bar_label(bars, fmt="%.3f", fontsize=8)
        spectrum.set(ylim=(0, 1.3), xticks=np.arange(len(eigenvalues)) + 1, xlabel="eigenvalue")
        time = outline.seconds(np.arange(0, outline.length, int(details["every"])))
        path.plot(time, details["latent"], color=style.INK, linewidth=0.5)
        trace.draw_truth(path, outline)
        path.set_xlabel("time (s)")
    grid[2, 0].set_ylabel("latent coordinate")
    made.colorbar(image, ax=grid[0].tolist(), shrink=0.8)
    return made


def draw_dynamics(record: StoredRecord, columns: Sequence[tuple[str, str]]) -> "Figure":
    made = style.figure(f"{record.dataset}: {record.name}", 5.2)
    grid = made.subplots(2, len(columns), squeeze=False, sharex=True)
    z = np.linspace(-1, 1, 200)
    for (field, check), (label, title) in zip(grid.T, columns, strict=True):
        details = record.detection(label).details
        terms = [f"{value:+.2f}{_power(power)}" for power, value in enumerate(details["sde_drift"])]
        field.axhline(0, color=style.FAINT, linewidth=0.8)
        field.plot(z, Polynomial(details["sde_drift"])(z), color=style.INK)
        field.set_title(f"{title}\ndrift {' '.join(terms)}\nnoise {float(details['sde_noise']):.2f}")
        starts, ends, expected, simulated = details["held_out"].astype(float)
        check.fill_between(z, _density(ends, z), color=style.BASELINE, label="true")
        check.plot(z, _density(simulated, z), color=style.INK, label="simulated")
        error, unmoved = (np.sqrt(np.mean((ends - guess) ** 2)) for guess in (expected, starts))
        check.set_title(f"{len(ends)} held-out steps\nerror {error:.3f}; without drift {unmoved:.3f}")
        check.set_xlabel("latent coordinate")
    grid[0, 0].set_ylabel("drift")
    grid[1, 0].set_ylabel("density")
    grid[1, 0].legend()
    return made


def _power(power: int) -> str:
    return {0: "", 1: "z", 2: "z²", 3: "z³"}.get(power, f"z^{power}")


def _density(values: Floats, at: Floats) -> Floats:
    """Estimate the density with one fixed width for both curves, as the coordinate always spans -1 to 1."""
    width = 0.05
    bells = np.exp(-(((at[:, None] - values) / width) ** 2) / 2)
    return np.asarray(bells.mean(axis=1) / width / np.sqrt(2 * np.pi))
