"""The tests behind the verdict, as tables."""

from collections.abc import Iterator

from cpdbench.report.pages.table import Table, numbers, probability, rows_of
from cpdbench.report.report import Report
from cpdbench.report.statistics.comparison import Comparison

_P_VALUES = {
    "p-value": "How often luck alone would give this much",
    "corrected": "The same, allowing for the other tests of this kind. Below 0.05 is a yes",
}


def significance_tables(report: Report) -> Iterator[Table]:
    for comparison in report.main_comparisons:
        if comparison.chances:
            yield _above_chance(comparison)
        if comparison.findings:
            yield _pairs(comparison)
        if comparison.ranks:
            yield _ranks(comparison)


def _above_chance(comparison: Comparison) -> Table:
    tests = list(comparison.chances.values())
    skills = numbers([test.skill for test in tests])
    rows = [
        [t.detector, skill, probability(t.p), probability(t.p_holm), _yes_or_no(t.shown), str(t.subjects)]
        for t, skill in zip(tests, skills, strict=True)
    ]
    header = ["detector", "skill", *_P_VALUES, "shown", "subjects"]
    return Table(f"{comparison.title}: is it above chance?", header, rows, meanings=_P_VALUES)


def _pairs(comparison: Comparison) -> Table:
    pairs = comparison.findings
    differences = numbers([pair.difference for pair in pairs])
    rows = [
        [p.better, p.worse, by, probability(p.p), probability(p.p_holm), _yes_or_no(p.shown), str(p.subjects)]
        for p, by in zip(pairs, differences, strict=True)
    ]
    return Table(
        f"{comparison.title}: is one above the other?",
        ["ahead", "behind", "by", *_P_VALUES, "shown", "subjects"],
        rows,
        names=2,
        optional=("by", "subjects", "p-value"),
        notes=["comparisons.csv has the other pairs."],
        meanings={"by": f"The difference in {comparison.metric}, on the records that both have", **_P_VALUES},
    )


def _ranks(comparison: Comparison) -> Table:
    rows = rows_of(list(comparison.ranks), [f"{mean:.2f}" for mean in comparison.ranks.values()])
    title = f"{comparison.title}: mean ranks by {comparison.metric}"
    note = "Ranks say how often a detector is ahead, not by how much. The tests are those above."
    return Table(title, ["detector", "mean rank"], rows, notes=[note], folded=True)


def _yes_or_no(shown: bool) -> str:
    return "yes" if shown else "no"
