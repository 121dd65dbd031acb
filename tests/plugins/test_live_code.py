import pytest

from cpdbench.plugins.live_code import pack

CELL = """
import dataclasses, functools
import numba, numpy as np
LEVEL = 1
WEIGHTS = np.arange(3.0)
UNUSED = 5

@numba.njit
def kernel(x):
    return x + 100

def helper(x):
    return helper(x - 1) if x > 9 else x * LEVEL

def making(shift):
    return lambda x: x + shift

shifted = making(4)

@dataclasses.dataclass
class Detector:
    width: int = 2

    @property
    def margin(self):
        return 30

    def detect(self, signal, gain=6):
        return [helper(self.width) + shifted(self.margin) + int(sum(w for w in WEIGHTS)), kernel]

Detector.causal = True
"""


def packed(source, cell="cell-1"):
    namespace = {"__name__": "__main__"}
    exec(compile(source, cell, "exec"), namespace)
    return pack(namespace["Detector"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LEVEL = 1", "LEVEL = 2"),
        ("arange(3.0)", "arange(4.0)"),
        ("x + 100", "x + 101"),
        ("x * LEVEL", "x + LEVEL"),
        ("making(4)", "making(5)"),
        ("int = 2", "int = 3"),
        ("return 30", "return 31"),
        ("gain=6", "gain=7"),
        ("causal = True", "causal = False"),
    ],
)
def test_an_edit_to_anything_that_the_code_uses_changes_its_digest(old, new):
    assert packed(CELL).digest != packed(CELL.replace(old, new)).digest


def test_another_cell_line_comment_or_unused_value_does_not():
    moved = "\n\n" + CELL.replace("UNUSED = 5", "UNUSED = 6").replace("return 30", "return 30  # why")
    assert packed(CELL).digest == packed(moved, "cell-2").digest
    assert packed(CELL).unpack()().detect(None)[0] == 2 + 34 + 3


def test_an_edit_to_a_users_module_does(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = "import my_filters\ndef Detector(signal):\n    return my_filters.AT"
    digests = set()
    for at in (1, 1, 2):
        (tmp_path / "my_filters.py").write_text(f"AT = [{at}]")
        digests.add(packed(source).digest)
    assert len(digests) == 2


def test_data_that_holds_itself_is_never_taken_as_unchanged():
    source = "loop = []\nloop.append(loop)\ndef Detector(signal):\n    return loop"
    assert packed(source).digest != packed(source).digest
