"""The answer in plain sentences: which detector, how far above chance, and at what cost."""

import math
from collections.abc import Iterator

from cpdbench.core.errors import some
from cpdbench.core.notes import Code
from cpdbench.report import caveats, metrics, practice
from cpdbench.report.deploying import deployment
from cpdbench.report.pages.section import Verdict
from cpdbench.report.pages.table import counted, decimals, intervals, number
from cpdbench.report.practice import MOST_NAMES
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison
from cpdbench.report.statistics.contributions import GrossSkill, MeanScore
from cpdbench.report.statistics.significance import fewest_in_the_smaller_class, fewest_subjects
from cpdbench.results.outcome import FAILED

MOST_VERDICTS = 16  # a large grid of datasets is better read from its table
ABOUT_SKILL = "Skill is how far a detector scores above its own output placed at random, so 0 is chance."


def verdicts(report: Report, brief: bool = False) -> list[Verdict]:
    """Give the verdicts. If `brief`, there is one for each dataset."""
    comparisons = report.first_of_each_dataset if brief else report.most_trusted_first
    found = [_verdict(report, each) for each in comparisons[:MOST_VERDICTS]]
    if len(comparisons) > MOST_VERDICTS:
        more = f"{len(comparisons) - MOST_VERDICTS} more"
        found.append(Verdict(more, "Their figures are in the ranking.", "Their tests are in the CSV files."))
    return found + list(_unscored(report))[:MOST_VERDICTS]


def _unscored(report: Report) -> Iterator[Verdict]:
    scored = {dataset for dataset, _ in report.comparisons}
    for dataset, statuses in report.folder.tasks.groupby("dataset", sort=False)["status"]:
        if dataset not in scored:
            if (statuses == "ok").any():
                reason = "No evaluation applies to it."
            else:
                reason = "Its tasks failed." if statuses.isin(FAILED).any() else "Its tasks were skipped."
            yield Verdict(dataset, "Nothing was scored.", reason)


def _verdict(report: Report, comparison: Comparison) -> Verdict:
    title, leader, metric = comparison.title, comparison.leader, comparison.metric
    if not comparison.figures:
        return Verdict(title, f"No detector has a value for {metric}.", _why_empty(report, comparison))
    warnings = " ".join(_warnings(report, comparison))
    if leader is None and comparison.apart:
        answer = "No causal detector has a score, so none leads."
        return Verdict(title, answer, _apart(report, comparison), warnings)
    if leader is None:
        return Verdict(title, f"Only null detectors have a value for {metric}.", "", warnings)
    details = [
        practice.in_practice(report, comparison, leader),
        *deployment(report, comparison, [leader, *comparison.rivals]),
        *practice.of_a_monitor(report, comparison, leader),
        *_against_the_others(comparison, leader),
        *(_others_against_chance(comparison) if comparison.has_chance else _against_nulls(comparison)),
        practice.stuck(report, comparison),
        _apart(report, comparison),
        *_left_out(report, comparison),
        _basis(report, comparison, leader),
    ]
    answer = f"{practice.catch(report, comparison, leader)} {_answer(report, comparison, leader)}".lstrip()
    return Verdict(title, answer, " ".join(filter(None, details)), warnings)


def _apart(report: Report, comparison: Comparison) -> str:
    if not comparison.apart:
        return ""
    figures = (f"{label} ({number(comparison.figures[label].value, 2)})" for label in comparison.apart)
    text = f"Listed apart, since a monitor cannot look ahead: {some(figures, MOST_NAMES)}."
    listed = [report.detector(comparison, label) for label in comparison.apart]
    if any(caveats.is_users(facts) and not facts.breach for facts in listed):
        text += " Declare your own detector `causal` if it does not."
    return text


def _why_empty(report: Report, comparison: Comparison) -> str:
    for code, text, *about in report.folder.manifest.notes:
        if code == Code.NO_FIGURES and about == [comparison.dataset, comparison.evaluation]:
            return f"{text}."
    ran = set(comparison.rows_in(report.folder.summary)["detector"])
    labels = [label for label in report.folder.representatives() if label in ran]
    real = [label for label in labels if label not in comparison.nulls][:MOST_NAMES]
    # Without any episode there are still false alarms to tell of.
    sentences = [practice.in_practice(report, comparison, label, label) for label in real]
    if any(sentences):
        return " ".join(filter(None, sentences))
    needs = "It takes both classes, a change or quiet time, as the evaluation asks."
    return needs if comparison.has_chance else ""


def _answer(report: Report, comparison: Comparison, leader: str) -> str:
    value, low, high = comparison.figures[leader]
    amount = number(value, decimals([value], most=2))
    if not math.isnan(low):
        amount += f" (95% interval {intervals([low], [high])[0]})"
    alone = not comparison.rivals
    verb = "has" if alone else "leads with"
    if not comparison.has_chance:
        name = metrics.plain_name(report.facts(comparison), comparison.metric)
        return f"{leader} {'scores' if alone else 'leads with'} {amount} on {name}."
    if comparison.chances[leader].shown:
        if alone:
            return f"{leader} is above chance, with a skill of {amount}."
        clear = all(_beats(comparison, leader, other) for other in comparison.rivals)
        return f"{leader} {'is best' if clear else 'leads'}, and is above chance, with a skill of {amount}."
    if value > 0 and _shortage(comparison):
        return f"{leader} {verb} a skill of {amount}, but the subjects are too few to tell that from chance."
    if alone or any(comparison.chances[label].shown for label in comparison.rivals):
        return f"{leader} {verb} a skill of {amount}, but is not shown to be above chance."
    a_null_is = any(test.shown for test in comparison.chances.values())
    none = "No detector that reads the signal" if a_null_is else "No detector"
    return f"{none} is shown to be above chance. {leader} comes nearest, with a skill of {amount}."


def _against_the_others(comparison: Comparison, leader: str) -> Iterator[str]:
    others = comparison.rivals
    if not others:
        return
    if not comparison.parts:
        yield f"Detectors are not tested against each other on {comparison.metric}."
        return
    pairs = {label: comparison.finding(leader, label) for label in others}
    shown = {label: pair for label, pair in pairs.items() if pair and pair.shown}
    standing = comparison.standing(leader)
    tied = [
        label for label in others if abs(comparison.standing(label) - standing) < 1e-12 and label not in shown
    ]
    untested = [label for label, pair in pairs.items() if pair is None and label not in tied]
    level = [label for label in others if label not in (*shown, *tied, *untested)]
    behind = [label for label, pair in shown.items() if pair.better == leader]
    ahead = [label for label, pair in shown.items() if pair.better != leader]
    if tied:
        yield f"It ties with {some(tied, MOST_NAMES)}."
    if untested:
        yield f"It shares too few subjects with {some(untested, MOST_NAMES)} for a test."
    if level:
        yield f"It cannot be told from {some(level, MOST_NAMES)}."
    if behind:
        yield f"It beats {some(behind, MOST_NAMES)}."
    if ahead:
        yield f"On the records that they share, it loses to {some(ahead, MOST_NAMES)}."


def _others_against_chance(comparison: Comparison) -> Iterator[str]:
    above = [label for label, test in comparison.chances.items() if test.shown and label in comparison.real]
    also = [label for label in comparison.rivals if label in above]
    unproven = [label for label in comparison.rivals if label not in above]
    if also:
        yield f"{'Also above' if comparison.leader in above else 'Above'} chance: {some(also, MOST_NAMES)}."
    if above and unproven:
        yield f"Not shown to be above chance: {some(unproven, MOST_NAMES)}."


def _left_out(report: Report, comparison: Comparison) -> Iterator[str]:
    yield caveats.unanswered(report.folder, comparison)
    yield caveats.placed_at_worst(comparison)
    if comparison.patchy:
        counts = (f"{label} ({comparison.answers_of(label)})" for label in comparison.patchy)
        yield f"Scored on too few of the records to lead: {some(counts, MOST_NAMES)}."
    tasks = report.folder.tasks
    tried = set(tasks.loc[tasks["dataset"] == comparison.dataset, "detector"])
    tried -= {*comparison.figures, *comparison.nulls}
    lacking = [label for label in report.folder.representatives() if label in tried]
    if lacking:
        yield f"Failed, skipped or without a value: {some(lacking, MOST_NAMES)}."


def _against_nulls(comparison: Comparison) -> Iterator[str]:
    """Without a skill, the best null detector is the only yardstick."""
    null, metric = comparison.best_null, comparison.metric
    yield f"The ranking is by {metric}, which is not tested against chance."
    if null is None:
        yield "No null detector has a score here; add `always` and `random` as a yardstick."
        return
    ahead = [label for label in comparison.real if comparison.standing(label) > comparison.standing(null)]
    behind = [label for label in comparison.real if label not in ahead]
    unproven = [label for label in ahead if not _beats(comparison, label, null)]
    if behind:
        yield f"No better than the null detector {null} on {metric}: {some(behind, MOST_NAMES)}."
    if unproven:
        yield f"Not shown to beat the null detector {null} on {metric}: {some(unproven, MOST_NAMES)}."


def _beats(comparison: Comparison, label: str, other: str) -> bool:
    if not comparison.parts:  # a figure of the whole dataset has only its interval
        _, low, high = comparison.figures[label]
        return comparison.figures[other].value < low or comparison.figures[other].value > high
    return comparison.beats(label, other)


def _basis(report: Report, comparison: Comparison, leader: str) -> str:
    """Say how many records it rests on, and whether any test could have passed on them."""
    records, subjects = comparison.records_of(leader), comparison.subjects_of(leader)
    listed = len(comparison.subjects)
    amount = counted(records, "record") if records == listed else f"{records} of {listed} records"
    part, facts = comparison.parts.get(leader), report.facts(comparison)
    if isinstance(part, MeanScore) and metrics.weight(facts, comparison.metric) == "episodes":
        event = facts.parameters.get("of", "episodes").removesuffix("s")
        amount = f"{counted(int(part.weights[part.scored].sum()), event)} in {amount}"
    text = f"This rests on {amount}, from {counted(subjects, 'subject')}."
    shortage = _shortage(comparison)
    needs = [f"{shortage} to show a detector above chance"] if shortage else []
    pairs = len(comparison.named_in_verdict) if comparison.parts else 0
    if pairs and max(map(comparison.subjects_of, comparison.real)) < fewest_subjects(pairs, sides=2):
        needs.append(f"{fewest_subjects(pairs, sides=2)} to tell two detectors apart")
    if needs:
        text += f" That is too few: it takes at least {', and '.join(needs)}."
    return text


def _shortage(comparison: Comparison) -> str:
    """Say how many subjects a test against chance takes, if there are fewer."""
    if not comparison.has_chance:
        return ""
    tests, fullest = len(comparison.real), max(comparison.real, key=comparison.subjects_of)
    subjects, part = comparison.subjects_of(fullest), comparison.parts[fullest]
    if subjects < fewest_subjects(tests, sides=1):
        return str(fewest_subjects(tests, sides=1))
    if isinstance(part, GrossSkill):
        smaller, larger = sorted(part.subjects_by_class(comparison.subjects))
        needed = fewest_in_the_smaller_class(tests, larger)
        if smaller + larger == subjects and smaller < needed:
            return f"{needed} in the smaller class, which has {smaller},"
    return ""


def _warnings(report: Report, comparison: Comparison) -> Iterator[str]:
    yield from caveats.breaches(report, comparison, comparison.real)
    yield from caveats.of_the_clock(comparison)
    lucky = [label for label, test in comparison.chances.items() if test.shown and label in comparison.nulls]
    lucky = [label for label in lucky if label not in comparison.clocks]
    if lucky:
        yield f"A null detector tests above chance ({some(lucky)}): by luck, or the timing can be guessed."
    if comparison.leader:
        yield from caveats.of_the_leader(report, comparison, comparison.leader)
        yield from filter(None, [caveats.too_narrow(comparison, [comparison.leader])])
    dataset = report.folder.datasets[comparison.dataset]
    yield from caveats.of_the_setting(report, dataset, report.facts(comparison), comparison.real)
