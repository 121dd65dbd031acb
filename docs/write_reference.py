"""Write the pages of the components from their own declarations: `make reference`."""

from pathlib import Path

from cpdbench.config.catalogue import describe
from cpdbench.plugins.lookup import REGISTRIES

FOLDER = Path(__file__).with_name("reference")
OPENING = """<!-- Written by make reference -->

# {title}

A default is in brackets, unless it is `null`. A shared parameter is explained where it first comes.
`cpdbench list {kind}s NAME` shows one with all of its parameters."""


class Terms:
    """Explains each parameter or metric once, and refers to that place when another component shares it."""

    def __init__(self, unmarked: str) -> None:
        self._unmarked = unmarked  # the default or direction that goes without saying
        self._first: dict[tuple[str, str], tuple[str, str]] = {}

    def listed(self, component: str, rows: list[list[str]]) -> str:
        lines: list[str] = []
        shared: dict[str, list[str]] = {}
        for name, mark, meaning in rows:
            owner, owners_mark = self._first.setdefault((name, meaning), (component, mark))
            if owner == component:
                lines.append(f"- {term(name, mark, self._unmarked)}: {meaning}")
            else:
                shared.setdefault(owner, []).append(term(name, mark, owners_mark))
        lines += [f"- From [{owner}](#{owner}): {', '.join(terms)}" for owner, terms in shared.items()]
        return "\n".join(lines)


def term(name: str, mark: str, unmarked: str) -> str:
    return f"`{name}`" if mark == unmarked else f"`{name}` (`{mark}`)"


def page(kind: str) -> str:
    blocks = [OPENING.format(title=f"{kind.capitalize()}s", kind=kind)]
    if kind == "evaluation":
        blocks.append("For a metric, higher is better, unless it is marked `lower` or `neither`.")
    parameters, metrics = Terms("null"), Terms("higher")
    first_with_gaps: dict[str, str] = {}
    for name, component in REGISTRIES[kind].items():
        description = describe(component)
        facts = description.facts
        if facts and len(facts[-1]) > 50 and (owner := first_with_gaps.setdefault(facts[-1], name)) != name:
            facts = [*facts[:-1], f"Gaps: see [{owner}](#{owner})."]
        blocks += [f"## {name}", " ".join([description.summary, *facts])]
        if description.parameters:
            blocks.append(parameters.listed(name, description.parameters))
        if description.metrics:
            blocks += ["Metrics:", metrics.listed(name, description.metrics)]
    return "\n\n".join(blocks) + "\n"


def pages() -> dict[Path, str]:
    return {FOLDER / f"{kind}s.md": page(kind) for kind in REGISTRIES}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
