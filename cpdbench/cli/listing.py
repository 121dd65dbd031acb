"""`cpdbench list`."""

import re
from pathlib import Path

from cpdbench.cli.terminal import say, say_table, say_wrapped
from cpdbench.config.catalogue import Description, describe
from cpdbench.config.config import bundled_configs
from cpdbench.core.errors import InputError, unknown
from cpdbench.plugins.lookup import REGISTRIES, names, resolve
from cpdbench.report.pages.table import Table
from cpdbench.suite.tasks import load_config

KINDS = (*(f"{kind}s" for kind in REGISTRIES), "configs")


def show_list(kind: str | None, name: str | None) -> None:
    if kind is not None and kind not in KINDS:
        owners = [each for each in KINDS if kind in _names(each)] if name is None else []
        if f"{kind}s" in KINDS:
            kind = f"{kind}s"
        elif owners:
            kind, name = owners[0], kind
        else:
            raise InputError(unknown("kind", kind, KINDS))
    if kind is None or name is None:
        for each in KINDS if kind is None else [kind]:
            rows = [[name, _summary(each, name)] for name in _names(each)]
            say_table(Table(each, ["name", "what it is"], rows, names=2))
    elif name not in _names(kind):
        raise InputError(unknown(kind.removesuffix("s"), name, _names(kind)))
    elif kind == "configs":
        say(bundled_configs()[name].read_text(encoding="utf-8").rstrip())
    else:
        _show_component(kind, name)


def _names(kind: str) -> list[str]:
    return list(bundled_configs() if kind == "configs" else names(kind[:-1]))


def _described(kind: str, name: str) -> Description:
    try:
        return describe(resolve(kind[:-1], name, Path())[1])
    except InputError as error:  # one broken plug-in must not hide the rest
        return Description(str(error), [], [], [])


def _summary(kind: str, name: str) -> str:
    if kind == "configs":
        text = load_config(str(bundled_configs()[name])).description
    else:
        text = _described(kind, name).summary
    return re.split(r"(?<! al)(?<!Fig)(?<!Figs)\. ", text)[0].rstrip(".")  # the first sentence


def _show_component(kind: str, name: str) -> None:
    description = _described(kind, name)
    say(name, "bold")
    say_wrapped(" ".join([description.summary, *description.facts, description.tuning]).strip() + "\n")
    if description.parameters:
        say_table(Table("parameters", ["name", "default", "meaning"], description.parameters, names=3))
    if description.metrics:
        say_table(Table("metrics", ["name", "better", "definition"], description.metrics, names=3))
