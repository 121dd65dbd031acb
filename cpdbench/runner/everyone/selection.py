"""The built-in detectors that suit a dataset: at their defaults and tuned, on the signal and on features."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from pydantic import ValidationError

from cpdbench.detectors import DETECTORS
from cpdbench.detectors.detector import Detector
from cpdbench.detectors.learner import learner_of
from cpdbench.evaluations.evaluation import Evaluation
from cpdbench.runner.everyone.reasons import too_few_subjects, too_slow, unmet_need
from cpdbench.runner.everyone.shape import Shape
from cpdbench.runner.everyone.views import shape_through

WRAPPERS = ("command", "precomputed", "ruptures")  # they stand for whichever method a user names


class Selection(NamedTuple):
    items: list[dict[str, Any]]  # as in a config's `detectors`, each with a `label`
    left_out: dict[str, str]  # by label; a plain row's reason holds for its tuned row too


class _Row(NamedTuple):
    """One candidate for the results."""

    name: str
    why_not: str = ""
    on_view: bool = False
    settings: Mapping[str, Any] = {}  # its parameters, or its grid

    @property
    def label(self) -> str:
        return self.name + "_tuned" * ("grid" in self.settings) + "+features" * self.on_view


def suited(shape: Shape, evaluations: Sequence[Evaluation], view: Sequence[Mapping[str, Any]]) -> Selection:
    """Choose among all the built-in detectors. `view` is the `preprocess` of the rows on features, if any."""
    viewed = shape_through(shape, view) if view else None
    selection = Selection([], {})
    for name in (name for name in DETECTORS if name not in WRAPPERS):
        rows = list(_rows(name, shape, evaluations, viewed))
        if all(row.why_not for row in rows):
            selection.left_out[name] = rows[0].why_not
            continue
        for row in rows:
            if row.why_not:
                selection.left_out[row.label] = row.why_not
                continue
            steps = {"preprocess": [deepcopy(dict(step)) for step in view]} if row.on_view else {}
            selection.items.append({"name": name, "label": row.label, **row.settings, **steps})
    return selection


def grid_points(detector: type[Detector]) -> list[Detector]:
    """Build the detector at each point of the grid that it declares."""
    grid = detector.usual_grid
    points = itertools.product(*grid.values()) if grid else ()
    return [detector.model_validate(dict(zip(grid, point, strict=True))) for point in points]


def _rows(name: str, shape: Shape, evaluations: Sequence[Evaluation], viewed: Shape | None) -> Iterator[_Row]:
    if name == "learned":
        from cpdbench.runner.everyone.learning import lessons_for  # which imports numba

        lessons = lessons_for(shape, evaluations, viewed)
        yield _Row(name, lessons.why_not, lessons.on_view, lessons.parameters)
        return
    if extra := DETECTORS[name].missing_extra():
        yield _Row(name, f"it needs the extra `{extra}`: pip install '.[{extra}]'")
        return
    try:
        detector = DETECTORS[name].model_validate({})
    except ValidationError:
        yield _Row(name, "it has no defaults; name it in the config with its parameters")
        return
    if learner_of(detector) and (reason := too_few_subjects(shape, "learns from")):
        yield _Row(name, reason)
    elif detector.null:
        yield _Row(name)
    else:
        yield from _plain_and_tuned(name, detector, shape, shape, evaluations)
        # A method that cannot read the features was not made for them, so that row needs no excuse.
        if viewed is not None and not unmet_need(detector, viewed, evaluations):
            rows = _plain_and_tuned(name, detector, viewed, shape, evaluations)
            yield from (row._replace(on_view=True) for row in rows)


def _plain_and_tuned(
    name: str, detector: Detector, seen: Shape, raw: Shape, evaluations: Sequence[Evaluation]
) -> Iterator[_Row]:
    reason = unmet_need(detector, seen, evaluations) or too_slow([detector], seen, raw)
    yield _Row(name, reason)
    if detector.usual_grid and not reason:
        reason = too_few_subjects(seen, "is tuned on") or too_slow(grid_points(type(detector)), seen, raw)
        grid = {key: list(values) for key, values in detector.usual_grid.items()}
        yield _Row(name, reason, settings={"grid": grid})
