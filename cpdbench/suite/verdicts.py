"""What a comparison says of each entrant, in sentences."""

import math
from collections.abc import Iterator

from cpdbench.core.errors import some
from cpdbench.report import caveats, practice
from cpdbench.report.deploying import deployment
from cpdbench.report.pages.section import Verdict
from cpdbench.report.pages.table import intervals, number, probability
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.suite.board import LIVE
from cpdbench.suite.standings import board_of, in_order, place_of, ranked, suite_of, task_and_board
from cpdbench.suite.tables import seed_skills

MOST_NAMES = 4
LEAST_SECONDS = 60  # of a label, to be named as what fools a detector


def entrant_verdicts(report: Report) -> Iterator[Verdict]:
    """Yield a verdict on each entrant's best row, for each task and board."""
    suite, spoken = suite_of(report), set()
    several = len(set(suite.entrant_of.values())) > 1
    for comparison in in_order(report):
        for label in comparison.best_entrants:
            entrant = suite.entrant_of.get(label, "")
            spoken.add((comparison.dataset, entrant))
            title = task_and_board(report, comparison) + f": {entrant}" * several
            details = [_of_its_seeds(report, comparison, label), *_against_the_entrants(comparison, label)]
            details += [*_against_the_rivals(comparison, label), _fooled(report, comparison, label)]
            details += deployment(report, comparison, [label])
            entered = [each for each in comparison.figures if each in suite.entrants]
            own = [each for each in entered if suite.entrant_of.get(each, "") == entrant]
            warnings = [
                *caveats.breaches(report, comparison, own),
                caveats.unanswered(report.folder, comparison, own),
                caveats.placed_at_worst(comparison, own),
                *caveats.of_the_clock(comparison, label),
                caveats.too_narrow(comparison, [label]),
            ]
            answer = _answer(report, comparison, label)
            yield Verdict(title, answer, *(" ".join(filter(None, each)) for each in (details, warnings)))
    notes = report.folder.notes[report.folder.notes["detector"].isin(suite.entrants)]
    notes = notes.assign(entrant=[suite.entrant_of.get(label, "") for label in notes["detector"]])
    for (task, entrant), rows in notes.groupby(["dataset", "entrant"], sort=False):
        if (task, entrant) not in spoken:
            first = rows[rows["task"] == rows["task"].iloc[0]].iloc[-1]
            yield Verdict(
                task + f": {entrant}" * several, "It has no place.", f"On {first.record}: {first.message}."
            )
    for task, reason in suite.left_out.items():
        yield Verdict(task, "Not entered:", f"{reason}.")
    yield Verdict(suite.name, suite.remark, "")


def _of_its_seeds(report: Report, comparison: Comparison, label: str) -> str:
    skills = seed_skills(report, comparison, label)
    if len(skills) < 2:
        return ""
    if skills.nunique() == 1:
        return f"All {len(skills)} seeds give that skill."
    return f"That is the mean of {len(skills)} seeds, whose standard deviation is {number(skills.std())}."


def _against_the_entrants(comparison: Comparison, label: str) -> Iterator[str]:
    """Yield a sentence on how this row stands against the best row of each other entrant."""
    for other in (other for other in comparison.best_entrants if other != label):
        if pair := comparison.finding(label, other):
            outcome = (
                "cannot be told from" if not pair.shown else "beats" if pair.better == label else "loses to"
            )
            yield f"It {outcome} {other} (corrected p {probability(pair.p_holm, '= ')})."


def _answer(report: Report, comparison: Comparison, label: str) -> str:
    value, low, high = comparison.figures[label]
    skill = f"a skill of {number(value, 2)}"
    if not math.isnan(low):
        skill += f" (95% interval {intervals([low], [high])[0]})"
    chance = "above chance" if comparison.is_above_chance(label) else "not shown to be above chance"
    count = len({label, *ranked(comparison)})
    place, facts = f"place {place_of(comparison, label)} of {count}", report.detector(comparison, label)
    if label not in comparison.apart:
        return f"{label} takes {place} with {skill}, and is {chance}."
    if facts.breach:
        return f"{label} has {skill}, but no place: a monitor must be causal."
    if facts.causal:
        return f"{label} has {skill}, but no place: a monitor must answer on every record."
    return (
        f"{label} has {skill}, and is {chance}. That would be {place}, "
        "but a monitor must be `causal`, and it is not declared so."
    )


def _against_the_rivals(comparison: Comparison, label: str) -> Iterator[str]:
    shown = [p for p in comparison.findings if p.shown and not {p.better, p.worse} & set(comparison.clocks)]
    shown = [p for p in shown if not {p.better, p.worse} <= set(comparison.best_entrants)]
    ahead = [pair.better for pair in shown if pair.worse == label]
    behind = [pair.worse for pair in shown if pair.better == label]
    none = "No other row" if comparison.best_entrants[1:] else "None"
    yield f"It is beaten by {some(ahead, MOST_NAMES)}." if ahead else f"{none} is shown to beat it."
    yield f"It beats {some(behind, MOST_NAMES)}." if behind else f"It is shown to beat {none.lower()}."


def _fooled(report: Report, comparison: Comparison, label: str) -> str:
    """Say what fools a detector: the label of most of its false time, or its misses and false marks."""
    if board_of(report, comparison) == LIVE:
        return practice.catch(report, comparison, label)
    if board_of(report, comparison) == "changes":
        return practice.in_practice(report, comparison, label)
    errors, roles = report.folder.errors, report.folder.manifest.label_roles[comparison.dataset]
    own = errors[(errors["dataset"] == comparison.dataset) & (errors["detector"] == label)]
    false = own[(own["label"].map(roles) == "normal") & (own["seconds"] >= LEAST_SECONDS)]
    worst = false[false["alarm_share"] > 0].nlargest(2, "alarm_share")
    text = practice.catch(report, comparison, label) or practice.in_practice(report, comparison, label)
    if len(false) > 1 and len(worst):
        shares = (f"{row.label} ({practice.percent(row.alarm_share)})" for row in worst.itertuples())
        text += f" What fools it most, by its share of the time in alarm: {some(shares)}."
    return text
