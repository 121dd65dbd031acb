import ast
from pathlib import Path

import pytest

import cpdbench

PACKAGE = Path(cpdbench.__file__).parent
COMPONENTS = dict.fromkeys(["datasets", "transforms", "detectors", "evaluations"], 3)
LEVELS = {"numerics": 1, "formats": 2, **COMPONENTS, "experiment": 4, "report": 5, "cli": 6, "__main__": 7}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "relative imports would escape this check"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: str(path.relative_to(PACKAGE))
)
def test_imports_point_only_to_lower_layers(path):
    own = path.relative_to(PACKAGE).with_suffix("").parts[0]
    for other in {name.split(".")[1] for name in imported(path) if name.startswith("cpdbench.")} - {own}:
        assert other not in LEVELS or LEVELS[other] < LEVELS.get(own, 0), f"{own} imports {other}"
