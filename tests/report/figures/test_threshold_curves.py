import numpy as np
import pytest
from sklearn.metrics import roc_curve

from cpdbench.evaluations.samples import Samples
from cpdbench.report.figures import tradeoff
from cpdbench.report.figures.threshold_curves import threshold_curve
from cpdbench.report.report import Report
from cpdbench.results.results_folder import ResultsFolder

PARTS = """
import numpy as np

def scaled():
    '''The same step in noise at two gains.'''
    values = np.random.default_rng(0).normal(size=(2, 400)) + (np.arange(400) >= 300)
    values[1] *= 50
    return {str(at): dict(values=values[at], fs=1, episodes=[(300, 400, "x")]) for at in (0, 1)}

def above(signal):
    score, threshold = signal.values[:, 0], 1.0 if signal.values.std() < 5 else 50.0
    return dict(alarm=score > threshold, score=score, threshold=threshold)
"""


def test_the_curve_is_the_roc_of_scores_relative_to_each_records_threshold(run, table, tmp_path):
    (tmp_path / "m.py").write_text(PARTS)
    run("{dataset: m.py:scaled, detectors: [m.py:above, always], evaluation: samples}", figures=True)
    records = ResultsFolder.open(tmp_path / "out").stored("m.py:scaled")
    curve = threshold_curve(Samples(), records, "m.py:above", gross=True)

    truth = np.tile(np.arange(400) >= 300, 2)
    false, true, _ = roc_curve(
        truth, np.random.default_rng(0).normal(size=800) + truth, drop_intermediate=False
    )
    own = table("summary").query("detector == 'm.py:above'").set_index("metric").gross
    assert len(curve) > 15
    assert all(
        np.hypot(true - sensitivity, 1 - false - specificity).min() < 1e-9
        for sensitivity, specificity in curve
    )
    assert np.abs(curve - [own.sensitivity, own.specificity]).sum(axis=1).min() == pytest.approx(0)
    assert not len(threshold_curve(Samples(), records, "always", gross=True))
    assert len(list(tmp_path.glob("out/figures/tradeoff-*.png"))) == 1


@pytest.mark.parametrize("threshold", [-2.5, 1.5, None])
def test_a_marker_lies_on_its_line_whatever_the_alarm_asks_for(run, tmp_path, threshold):
    """At -2.5 the false alarms have passed their peak."""
    (tmp_path / "m.py").write_text(f"""{PARTS}
def lasting(signal):
    score = signal.values[:, 0] / signal.values[:300].std()
    high = score > ({threshold} or 1)
    return dict(alarm=high & np.roll(high, 1), score=score, threshold={threshold})
""")
    run("{dataset: m.py:scaled, detector: m.py:lasting, evaluation: episodes}")
    (chart,) = tradeoff.charts(Report(ResultsFolder.open(tmp_path / "out"), {"m.py:lasting": "#000000"}))
    line, marker = (each.get_xydata().tolist() for each in chart.draw().axes[0].lines)
    assert len(line) > 5
    assert marker[0] in line
