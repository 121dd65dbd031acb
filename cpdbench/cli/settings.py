"""A component's parameters from the command line: `--set KEY=VALUE`."""

from collections.abc import Sequence
from typing import Any

from cpdbench.config.yaml_reader import parse_yaml
from cpdbench.core.errors import InputError


def read_settings(given: Sequence[str]) -> dict[str, object]:
    """Read each `--set KEY=VALUE`, with its value taken as in a config."""
    settings = {}
    for text in given:
        key, equals, value = text.partition("=")
        if not equals or not key or key in settings or key in ("name", "grid"):
            raise InputError(f'--set: expected KEY=VALUE, each parameter once, not "{text}"')
        is_text = value in (",", "|") or value.startswith("{record}")  # which YAML takes only in quotes
        settings[key] = value if is_text else parse_yaml(value, f"--set {key}")
    return settings


def read_grid(given: Sequence[str]) -> dict[str, Any]:
    """Read each `--grid KEY=A,B,C` as a parameter with its list of values."""
    grid = {}
    for text in given:
        key, _, values = text.partition("=")
        if not key or not values or key in grid:
            raise InputError(f'--grid: expected KEY=A,B,C, each parameter once, not "{text}"')
        grid[key] = parse_yaml(f"[{values}]", f"--grid {key}")
    return grid
