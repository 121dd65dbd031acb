import pytest

import cpdbench


def test_each_record_comes_from_its_own_part_and_equal_names_are_refused(tmp_path, write_record):
    write_record(tmp_path / "a", "one", onset=30)
    write_record(tmp_path / "b", "two", onset=40)
    parts = [
        {"name": "wfdb", "path": tmp_path / folder, "baseline": length}
        for folder, length in (("a", 5), ("b", 7))
    ]
    records = [cpdbench.load("joined", name, parts=parts) for name in ("one", "two")]
    assert [(record.onset, record.signal.baseline) for record in records] == [(3000, 5), (4000, 7)]
    with pytest.raises(cpdbench.InputError, match="two of the parts have a record one"):
        cpdbench.load("joined", "one", parts=parts[:1] * 2)
    with pytest.raises(cpdbench.InputError, match='did you mean "cudb"'):
        cpdbench.load("joined", parts=[{"name": "cud"}])
