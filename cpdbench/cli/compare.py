"""`cpdbench compare`."""

from collections.abc import Sequence
from typing import Any

from cpdbench import api
from cpdbench.cli.run import conclude
from cpdbench.cli.settings import read_grid, read_settings


def compare_detector(name: str, settings: Sequence[str], grid: Sequence[str], **options: Any) -> int:
    """Returns the exit status."""
    return conclude(api.compare({"name": name, **read_settings(settings)}, grid=read_grid(grid), **options))
