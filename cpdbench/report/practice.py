"""What a detector's figures mean in practice, as sentences of the verdict."""

import math
from collections.abc import Iterator

from cpdbench.core.errors import some
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison

MOST_NAMES = 12
STUCK = 0.5  # of the normal time in alarm
# What each evaluation's figures are called in a sentence, with the metric that goes into each clause.
_CLAUSES = {
    "onset": {
        "p": "is in alarm for {share} of the window around the onset",
        "false_alarm_fraction": "is in false alarm for {share} of the quiet time",
        "false_alarms_per_hour": "raises {amount} false alarms an hour",
    },
    "samples": {
        "sensitivity": "is in alarm for {share} of the abnormal samples",
        "specificity": "is in false alarm for {rest} of the normal ones",
    },
    "changepoints": {
        "tpr": "finds {share} of the changes",
        "fp_per_hour": "raises {amount} false alarms an hour",
    },
    "parts": {
        "sensitivity": "flags {share} of the abnormal records",
        "specificity": "raises a false alarm in {rest} of the normal ones",
    },
    "episodes": {
        "episode_sensitivity": "finds {share} of the episodes",
        "alarm_share": "is in alarm for {share} of the normal time",
        "false_alarms_per_hour": "raises {amount} false alarms an hour",
    },
    "monitor": {
        "false_alarms_per_hour": "raises {amount} false alarms an hour",
        "alarm_share": "is in alarm for {share} of the quiet time",
    },
    "forewarning": {
        "warned": "warns of {share} of the events",
        "false_warnings_per_hour": "raises {amount} false alarms an hour",
    },
    "cohort": {
        "tpr": "finds {share} of the positive group",
        "specificity": "raises a false alarm for {rest} of the others",
    },
}


def in_practice(report: Report, comparison: Comparison, leader: str, subject: str = "") -> str:
    facts = report.facts(comparison)
    figures = report.stated_figures(comparison, leader)
    clauses = []
    for metric, clause in _CLAUSES.get(facts.name, {}).items():
        value = figures.get(metric, math.nan)
        if not math.isnan(value):
            words = {"share": percent(value), "rest": percent(1 - value), "amount": two_digits(value)}
            clauses.append(clause.format_map(words))
    is_total = facts.pooled or report.states_gross(comparison)
    opening = (subject or "It") if is_total else f"On the average record {subject or 'it'}"
    if len(clauses) > 1:
        return f"{opening} {', '.join(clauses[:-1])}, and {clauses[-1]}."
    return f"{opening} {clauses[0]}." if clauses else ""


def stuck(report: Report, comparison: Comparison) -> str:
    """Name those that are mostly in alarm. An alarm that never ends counts as one false alarm, or none."""
    if "alarm_share" not in _CLAUSES.get(report.facts(comparison).name, {}):
        return ""
    shares = {
        label: report.stated_figures(comparison, label).get("alarm_share", 0) for label in comparison.rivals
    }
    stuck = [f"{label} ({percent(share)})" for label, share in shares.items() if share >= STUCK]
    return f"In alarm for most of the normal time: {some(stuck, MOST_NAMES)}." if stuck else ""


def catch(report: Report, comparison: Comparison, leader: str) -> str:
    """Give the opening of the verdict on `monitor`."""
    facts, figures = report.facts(comparison), report.stated_figures(comparison, leader)
    if facts.name != "monitor" or math.isnan(figures["caught"]):
        return ""
    budget, rate = facts.parameters["budget"], figures["false_alarms_per_hour"]
    text = f"{leader} catches {percent(figures['caught'])} of the {facts.parameters.get('of', 'episodes')}"
    if not math.isnan(figures["delay"]):
        text += f", after a mean of {figures['delay']:.{0 if figures['delay'] >= 2 else 1}f} s"
    if math.isnan(rate):
        return f"{text}."
    text = f"At {_rate(rate, budget)} false alarms an hour, {text}."
    if budget is None:
        return text
    return f"{text} The budget of {budget:g} an hour was {'not kept' if _is_over(rate, budget) else 'kept'}."


def _is_over(rate: float, budget: float | None) -> bool:
    return budget is not None and rate > budget + 1e-9


def _rate(rate: float, budget: float | None) -> str:
    """Write a rate, with more digits where two would make one over the budget look equal to it."""
    rounded = float(two_digits(rate).replace(",", ""))
    return f"{rate:.4g}" if _is_over(rate, budget) and not _is_over(rounded, budget) else two_digits(rate)


def of_a_monitor(report: Report, comparison: Comparison, leader: str) -> Iterator[str]:
    facts = report.facts(comparison)
    if facts.name != "monitor":
        return
    if (already_on := report.stated_figures(comparison, leader)["already_on"]) > 0:
        yield f"In {percent(already_on)} of the episodes its alarm was on before the onset."
    settings = comparison.rows_in(report.folder.settings)
    own = settings[settings["detector"] == leader]
    if not len(own):
        return
    if len(set(comparison.subjects)) == 1 and not own["subjects"].sum():
        yield "A setting is chosen on other subjects, so with only one every detector is silent."
        return
    budget = facts.parameters["budget"]
    rates = {k: report.stated_figures(comparison, k)["false_alarms_per_hour"] for k in comparison.rivals}
    if over := [f"{k} ({_rate(rate, budget)})" for k, rate in rates.items() if _is_over(rate, budget)]:
        yield f"Over the budget, in false alarms an hour: {some(over, MOST_NAMES)}."
    meeting = set(settings.loc[settings["deploy"] == "True", "detector"])
    if unmet := [label for label in comparison.real if label not in meeting]:
        yield f"No setting keeps to the budget on all subjects: {some(unmet, MOST_NAMES)}."


def percent(share: float) -> str:
    if 0.99 < share < 1:  # must not read as all
        return f"{min(share, 0.999):.1%}"
    return f"{two_digits(100 * share)}%"


def two_digits(value: float) -> str:
    """Write two digits at least, so that a small rate does not read as none."""
    if value >= 10 or value <= 0:
        return f"{value:z,.0f}"
    return f"{value:.{1 - math.floor(math.log10(value))}f}"
