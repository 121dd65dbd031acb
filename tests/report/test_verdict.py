import json

import pytest

from cpdbench.report.cases import telling_cases
from cpdbench.report.figures import ranks
from cpdbench.report.report import Report
from cpdbench.results.results_folder import ResultsFolder

PARTS = """
import numpy as np

def numbered(count=30, per_subject=1, normal=0, lead=None):
    '''Each record holds its own number. All but the last few are abnormal from about the middle on.'''
    def record(number):
        onset = 500 + 7 * number if lead is None else 100 + lead
        episodes = [] if number >= count - normal else [(onset, 1000, "x")]
        values = number + 0.5 * (np.arange(1000) >= onset) * bool(episodes)
        return dict(values=values, fs=1, baseline=100, episodes=episodes, subject=number // per_subject)
    return {f"r{number:02}": record(number) for number in range(count)}

def late(signal, by=0, but_on=0, jumpy=False):
    '''In alarm so many samples after the onset, and at once on the first few records.'''
    abnormal = signal.values[:, 0] % 1 > 0
    if jumpy and not abnormal.any():
        return ~abnormal
    return np.cumsum(abnormal) > (0 if signal.values[0, 0] < but_on else by)

def blind(signal, gap=10, draw=0):
    rng = np.random.default_rng([gap, draw, int(signal.values[0, 0])])
    return np.cumsum(rng.random(len(signal)) < np.append(0.5, np.full(len(signal) - 1, 1 / gap))) % 2 == 1

def fussy(signal):
    assert signal.values[0, 0] < 2
    return late(signal)

def picky(signal):
    from cpdbench import Unsuitable
    if signal.values[0, 0] < 4:
        raise Unsuitable("not this one")
    return late(signal)

def quits(signal):
    from cpdbench import Unsuitable
    if not late(signal).any():
        raise Unsuitable("not this one")
    return late(signal)

def early(signal):
    return np.roll(late(signal), -300) | late(signal)

late.causal = blind.causal = True

def mine(record, detection):
    return {"alarmed": detection.alarm.mean(), "skill": 1}
"""


@pytest.fixture
def verdict(run, tmp_path):
    """The end of a run's output. Detectors are given as label and parameters of `late`, or by name."""
    (tmp_path / "m.py").write_text(PARTS)

    def call(dataset, detectors, evaluation="samples", others=(), status=0):
        listed = [{"name": "m.py:late", "label": label, **given} for label, given in detectors.items()]
        config = {"dataset": {"name": "m.py:numbered", **dataset}, "detectors": [*listed, *others]}
        printed = run(json.dumps(config | {"evaluation": evaluation}), status=status).stdout
        return " ".join(printed.partition("Verdict")[2].split())

    return call


def test_the_verdict_names_the_best_its_margin_its_false_alarms_and_its_equals(verdict):
    detectors = {"slow": {"by": 4}, "twin": {"by": 2, "but_on": 1}, "quick": {"by": 2, "but_on": 2}}
    said = verdict({"count": 10}, detectors, "onset", ["always", "never", "random"])
    assert (
        "quick leads, and is above chance, with a skill of 0.34 (95% interval" in said
    )  # 0.5 twice, else 0.3
    assert "is in false alarm for 0% of the quiet time" in said
    assert "It cannot be told from twin. It beats slow. Also above chance: twin, slow." in said
    assert "always" not in said


def test_a_lead_that_rests_on_a_few_subjects_is_not_called_a_win(verdict, table):
    said = verdict({}, {"steady": {"by": 200}, "erratic": {"by": 205, "but_on": 3}})
    assert "erratic leads" in said
    assert "It cannot be told from steady." in said
    pair, gross = table("comparisons").iloc[0], table("summary").query("metric == 'skill'").gross
    assert (pair.better, pair.difference) == ("erratic", pytest.approx(gross.max() - gross.min()))
    assert pair.p > 0.1


def test_null_detectors_cost_the_findings_nothing(verdict, table):
    nulls = [{"name": "random", "grid": {"interval": [5, 10, 20, 40]}}, "always", "never"]
    assert "a is best, and is above chance" in verdict({"count": 6}, {"a": {}, "b": {"by": 50}}, others=nulls)
    findings = table("comparisons").query("in_verdict")
    assert findings.p_holm.tolist() == [2 / 2**6]
    assert table("chance").set_index("detector").p_holm["a"] == 2 / 2**6


def test_too_few_subjects_are_said_with_how_many_it_takes(verdict):
    said = verdict({"count": 20, "per_subject": 4}, {"a": {}, "b": {"by": 50}, "c": {"by": 99}})
    assert "the subjects are too few" in said
    assert "20 records, from 5 subjects" in said
    assert "at least 6 to show a detector above chance, and 7 to tell two detectors apart" in said


def test_records_of_one_class_count_in_the_gross_skill_and_have_none_of_their_own(verdict, table):
    said = verdict({"count": 12, "normal": 4}, {"jumpy": {"jumpy": True}, "calm": {"by": 10}})
    skill = table("summary").query("metric == 'skill'").set_index("detector")
    assert (skill.value["jumpy"], skill.n["jumpy"]) == (1, 8)
    quiet_before_onsets = sum(400 + 7 * number for number in range(8))
    assert skill.gross["jumpy"] == pytest.approx(1 - 3600 / (3600 + quiet_before_onsets))
    assert skill.gross_low["jumpy"] < skill.gross["jumpy"] < skill.gross_high["jumpy"]
    assert said.index("calm") < said.index("jumpy")
    assert "This rests on 12 records" in said


def test_the_verdict_counts_the_records_that_have_a_skill(verdict):
    assert "This rests on 8 of 12 records" in verdict({"count": 12, "normal": 4}, {"a": {}}, "onset")
    assert "No detector has a value for skill." in verdict({"count": 3, "normal": 3}, {"a": {}})


def test_one_subject_in_a_class_is_too_few(verdict):
    said = verdict({"count": 10, "normal": 9}, {"a": {}}, "parts")
    assert "but the subjects are too few" in said
    assert "at least 2 in the smaller class, which has 1" in said


def test_failing_on_most_records_is_no_way_to_lead(verdict):
    said = verdict({"count": 8}, {"a": {"by": 50}}, others=["m.py:fussy", "pelt"], status=1)
    assert "a is best, and is above chance" in said
    assert "too few of the records to lead: m.py:fussy (2). Failed, skipped or without a value: pelt." in said


def test_a_long_false_alarm_that_runs_into_an_episode_is_said(verdict):
    said = verdict({"count": 6, "lead": 400}, {}, "episodes", ["m.py:early"])
    assert "is in alarm for 75% of the normal time, and raises 0 false alarms an hour" in said


def test_no_skill_a_tie_and_nothing_scored_are_said_as_such(verdict):
    said = verdict({"count": 8}, {"a": {"by": 999}, "b": {"by": 999}})
    assert "No detector is shown to be above chance." in said
    assert "It ties with b." in said
    assert "Nothing was scored. No evaluation applies" in verdict({"count": 2}, {}, "samples", ["pelt"])


def test_the_worst_case_may_be_a_record_of_false_alarms_alone(verdict, tmp_path):
    verdict({"count": 4, "normal": 1}, {"a": {"jumpy": True, "by": 9, "but_on": 1}})
    cases = telling_cases(Report(ResultsFolder.open(tmp_path / "out"), {}))
    assert [record for _, record in cases] == ["r00", "r03"]


def test_a_users_evaluation_ranks_by_its_first_metric_and_has_no_chance(verdict, table):
    said = verdict({"count": 8}, {"b": {"by": 50}, "a": {}}, "m.py:mine", ["always"])
    assert "a leads with" in said
    assert "on alarmed" in said
    assert "No better than the null detector always on alarmed: a, b." in said
    assert table("chance").empty


def test_an_onset_that_follows_from_the_baseline_is_said(verdict):
    assert "gives the onset away" in verdict({"count": 4, "lead": 50}, {"a": {}}, "onset")
    assert "gives the onset away" not in verdict({"count": 4}, {"a": {}}, "onset")


def test_the_baseline_that_gives_the_onset_away_is_said_and_comes_last(run, write_record, tmp_path):
    write_record(tmp_path / "data/cudb", "cu01", onset=100, seconds=120)
    config = (
        "{datasets: [{name: cudb, records: cu01}, {name: cudb, records: cu01, label: fixed, baseline: 20s}], "
    )
    printed = run(config + "detector: moving_std, evaluation: onset}", "--offline").stdout
    fixed, _, papers = " ".join(printed.partition("Verdict")[2].split()).partition("cudb (onset)")
    assert "fixed (onset)" in fixed
    assert ("gives the onset away" in fixed, "gives the onset away" in papers) == (False, True)


@pytest.mark.long
def test_outputs_that_ignore_the_signal_have_no_skill_and_are_seldom_said_to(
    run, table, tmp_path, monkeypatch
):
    """A quick form of benchmarks/chance_level.py: 60 runs for each evaluation, uncorrected."""
    monkeypatch.setattr("cpdbench.results.intervals.RESAMPLES", 100)
    monkeypatch.setattr("cpdbench.results.intervals.POOLED_RESAMPLES", 2)
    monkeypatch.setattr("cpdbench.report.statistics.comparison.MOST_PAIRED", 2)
    (tmp_path / "m.py").write_text(PARTS)
    run("""
        dataset: {name: m.py:numbered, count: 12, normal: 3}
        detector:
          name: m.py:blind
          grid: {gap: [1000, 200, 30, 3], draw: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]}
        evaluations: [onset, {name: forewarning, horizon: 50s}, changepoints, samples, episodes, parts]
    """)
    tests = table("chance")
    by_evaluation = tests.groupby("evaluation").skill
    assert by_evaluation.count().tolist() == [60] * 6
    assert (by_evaluation.mean().abs() < 3 * by_evaluation.sem()).all()
    assert abs(tests.skill.mean()) < 0.02
    assert (tests.p < 0.05).mean() <= 0.07


def test_a_stuck_alarm_is_said_where_there_is_no_episode(verdict):
    said = verdict({"count": 3, "normal": 3}, {"stuck": {"jumpy": True}, "calm": {}}, "episodes")
    assert "stuck is in alarm for 100% of the normal time" in said
    assert "calm is in alarm for 0% of the normal time" in said


def test_a_rival_that_is_stuck_on_is_named(verdict):
    said = verdict({"count": 8, "normal": 6}, {"stuck": {"jumpy": True}, "calm": {}}, "episodes")
    assert "In alarm for most of the normal time: stuck (87%)." in said  # 5,400 s of 6,207


def test_a_leader_that_may_look_ahead_is_said_with_the_best_causal_detector(verdict):
    said = verdict({"count": 8, "lead": 400}, {"slow": {"by": 400}}, others=["m.py:early"])
    assert "m.py:early is not declared `causal`, so it may look ahead" in said
    assert "The best causal one is slow, with 0.20." in said
    assert "look ahead" not in verdict({"count": 8}, {"quick": {}}, others=["m.py:early"])


def test_one_that_is_barred_for_its_skips_does_not_top_the_table(verdict, tmp_path):
    said = verdict({"count": 12}, {"steady": {"by": 250}}, others=["m.py:picky"])
    assert "steady leads" in said
    ranking = (tmp_path / "out/report.md").read_text().partition("## Ranking")[2]
    assert ranking.index("| steady |  | 0.4") < ranking.index("| m.py:picky | too few answers | 0.6")


def test_an_interval_that_one_subject_dominates_is_called_too_narrow(verdict):
    warning = "The interval is too narrow where a few subjects dominate the figure: a."
    assert warning in verdict({}, {"a": {"by": 300, "but_on": 29}})
    assert warning not in verdict({}, {"a": {"by": 300, "but_on": 15}})


def test_the_ranks_follow_the_verdicts_test_or_are_left_out(verdict, tmp_path):
    def comparison():
        (only,) = Report(ResultsFolder.open(tmp_path / "out"), {}).comparisons.values()
        return only

    detectors = {"slow": {"by": 40}, "twin": {"by": 2, "but_on": 1}, "quick": {"by": 2, "but_on": 2}}
    assert "It cannot be told from twin. It beats slow." in verdict({"count": 10}, detectors)
    drawn = ranks.draw("", comparison().ranks, comparison().starred, dict.fromkeys(detectors, "red"))
    assert drawn.axes[0].lines[-1].get_xdata().tolist() == [1.45, 1.55]  # quick and twin, who tie on nine
    verdict({"count": 10, "normal": 1}, detectors)  # the normal one counts in the skill, and has no rank
    assert not comparison().ranks


def test_skipping_the_records_of_its_false_alarms_wins_no_lead(verdict, table):
    said = verdict({"count": 12, "normal": 2}, {"jumpy": {"jumpy": True}}, others=["m.py:quits"])
    skill = table("summary").query("metric == 'skill'").set_index("detector").gross
    assert skill["m.py:quits"] > skill["jumpy"]
    assert "jumpy leads" in said
    assert "a record without an answer counts as wholly wrong" in said
