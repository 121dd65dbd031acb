import numpy as np
import wfdb
from wfdb.processing import compare_annotations

from cpdbench.numerics.beat_detection import are_distinct, pieces_of
from cpdbench.numerics.ecg_damage import damage_of


def find_beats(ecg, fs):
    """The beats of `read_ecg`, without the time that it takes to judge them."""
    beats = np.concatenate([p.first + p.beats[p.own] for p in pieces_of(ecg, fs, damage_of(ecg, fs))])
    return beats[are_distinct(beats, fs)]


def test_mitdb_beats_are_found_at_any_polarity_and_unit(real_data):
    counts = np.zeros(3)
    headers = sorted((real_data("mitdb") / "mitdb").glob("*.hea"))
    for number, header in enumerate(headers):
        record = str(header.with_suffix(""))
        ecg, marks = wfdb.rdsamp(record, channels=[0])[0][:, 0], wfdb.rdann(record, "atr")
        found = find_beats(ecg, 360)
        if number % 8 == 0:
            assert np.array_equal(found, find_beats(-1000 * ecg, 360))
        true = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
        compared = compare_annotations(true, found, round(0.15 * 360))
        counts += compared.tp, compared.fn, compared.fp
    assert len(headers) == 48
    assert counts[0] / (counts[0] + max(counts[1:])) >= 0.985


def test_no_beats_are_invented_where_a_lead_is_off(real_data):
    ecg = wfdb.rdsamp(str(real_data("mitdb") / "mitdb" / "100"), channels=[0], sampto=360 * 120)[0][:, 0]
    before, off = find_beats(ecg, 360), slice(360 * 40, 360 * 70)
    ecg[off] = np.median(ecg) + np.random.default_rng(0).normal(0, 0.005, 360 * 30)
    found, kept = find_beats(ecg, 360), before[(before < off.start) | (before >= off.stop)]
    assert not ((found >= off.start) & (found < off.stop)).any()
    assert len(kept) - 2 <= np.isin(found, kept).sum() == len(found)
