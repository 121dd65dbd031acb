"""report.html: one file that needs nothing else."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2

from cpdbench.experiment.outcome import FAILED
from cpdbench.experiment.results import Results
from cpdbench.formats.atomic import write_text
from cpdbench.report.caveats import interruption, task_notes
from cpdbench.report.gallery import Picture
from cpdbench.report.ranking import rankings


def write_page(path: Path, results: Results, pictures: Sequence[Picture]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cpdbench.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["inline"] = lambda png: base64.b64encode(png.read_bytes()).decode()
    page = environment.get_template("report.html").render(
        manifest=results.manifest,
        interruption=interruption(results),
        rankings=rankings(results),
        failed=task_notes(results, *FAILED),
        skipped=task_notes(results, "skipped"),
        pictures=pictures,
    )
    write_text(path, page)
