"""What a config can name, as each component declares it. `cpdbench list` and the reference docs show this."""

import inspect
from typing import NamedTuple

from cpdbench.config.component_entries import spelled
from cpdbench.core.component import Component
from cpdbench.detectors.detector import Detector
from cpdbench.evaluations.evaluation import Evaluation, Metric


class Description(NamedTuple):
    summary: str
    facts: list[str]  # of a detector: what it needs and gives
    parameters: list[list[str]]  # name, default and meaning
    metrics: list[list[str]]  # name, which way is better, and definition
    tuning: str = ""  # of a detector: the grid that `detectors: all` tries


def describe(component: type[Component]) -> Description:
    fields = component.model_fields
    defaults = {name: spelled(value) for name, value in component.defaults().items()}
    parameters = [[name, defaults.get(name, "required"), f.description or ""] for name, f in fields.items()]
    for name, argument in getattr(component, "arguments", {}).items():  # of a user's code
        parameters.append(
            [name, "required" if argument.default is argument.empty else spelled(argument.default), ""]
        )
    metrics = component.metrics if issubclass(component, Evaluation) else {}
    return Description(
        " ".join((inspect.getdoc(component) or "").split()),
        _needs(component) if issubclass(component, Detector) else [],
        parameters,
        [[name, _direction(m), m.definition] for name, m in metrics.items()],
        _tuning(component) if issubclass(component, Detector) else "",
    )


def _direction(metric: Metric) -> str:
    if not metric.judged:
        return "neither"
    return "higher" if metric.higher_is_better else "lower"


def _needs(detector: type[Detector]) -> list[str]:
    """Say what it needs and gives. A declaration that is a property depends on the parameters."""
    declared = {"a baseline": detector.needs_baseline, "one channel": detector.one_channel}
    declared |= {"RR intervals": detector.needs_rr, "an ECG": detector.needs_ecg}
    needs = [need for need, needed in declared.items() if needed is True]
    causality = {True: "Causal.", False: "Looks ahead."}.get(detector.causal, "Causal with some parameters.")
    return [
        *([f"Needs {' and '.join(needs)}."] if needs else []),
        causality,
        *([] if detector.alarms is not False else ["Gives change points, and no alarm."]),
        detector.on_missing,
    ]


def _tuning(detector: type[Detector]) -> str:
    grid = " and ".join(
        f"`{key}: [{', '.join(map(spelled, values))}]`" for key, values in detector.usual_grid.items()
    )
    return f"`detectors: all` tunes it over {grid}." if grid else ""
