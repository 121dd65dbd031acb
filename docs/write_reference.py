"""Write the pages of the components from their own declarations: `make reference`.

What the members of a family have in common stands once, at the family's head.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from cpdbench.config.catalogue import Description, describe
from cpdbench.plugins.lookup import REGISTRIES

FOLDER = Path(__file__).with_name("reference")
OPENING = """<!-- Written by make reference -->

# {title}

Defaults are in brackets, except `null`. `cpdbench list {kind}s NAME` shows one in full."""
# A component that is not named here stands alone, before the families.
FAMILIES = {
    "dataset": {
        "WFDB databases": "wfdb vfdb afdb ltafdb nsrdb slpdb prcp apnea_ecg",
        "Other PhysioNet databases": "cudb mitdb cap chbmit chbmit_excerpt chbmit_onsets noneeg",
        "Simulations": "chua rossler lorenz bondarenko rrgen synthetic_ecg oscillator",
    },
    "detector": {
        "Offline segmenters": "pelt binseg bayesian_blocks kernel rmdm bcp hmm changeforest ruptures",
        "Bayesian online detection": "bocd mbocd",
        "Attractor networks and moving statistics": (
            "attractor_network moving_mean moving_std permutation_entropy"
        ),
        "Measures of cutsets": "psdm correlation_dimension kolmogorov_entropy mutual_information",
        "Latent indicators": "onsager_machlup sample_entropy latent_std transition_probability",
        "Ventricular fibrillation": "tcsc time_delay count2",
        "Atrial fibrillation": "rr_entropy rr_irregularity",
        "Null detectors": "always never random periodic clock",
    },
}


def bullet(name: str, mark: str, meaning: str) -> str:
    return f"- {term(name, mark)}: {meaning}"


def term(name: str, mark: str) -> str:
    """Give a parameter with its default, or a metric with its direction. The usual ones go without saying."""
    return f"`{name}`" if mark in ("null", "higher") else f"`{name}` (`{mark}`)"


def alone(name: str, description: Description) -> Iterator[str]:
    yield f"## {name}"
    yield " ".join([description.summary, *description.facts])
    yield "\n".join(bullet(*row) for row in description.parameters)
    if description.metrics:
        yield "Metrics:"
        yield "\n".join(bullet(*row) for row in description.metrics)


def family(title: str, members: dict[str, Description]) -> Iterator[str]:
    """Yield the head, with each parameter that several members have, and then what is each member's own."""
    descriptions = list(members.values())
    facts = [fact for fact in descriptions[0].facts if all(fact in each.facts for each in descriptions)]
    defaults: dict[tuple[str, str], list[str]] = {}
    for description in descriptions:
        for name, default, meaning in description.parameters:
            defaults.setdefault((name, meaning), []).append(default)
    usual = {key: Counter(each).most_common(1)[0][0] for key, each in defaults.items() if len(each) > 1}
    of_all = [key for key in usual if len(defaults[key]) == len(members)]
    of_some = [key for key in usual if key not in of_all]

    yield f"## {title}"
    yield " ".join(facts)
    for opening, keys in (("All of these take:", of_all), ("Some take:", of_some)):
        if keys:
            yield opening
            yield "\n".join(bullet(name, usual[name, meaning], meaning) for name, meaning in keys)

    for member, description in members.items():
        own, shared = [], []
        for name, default, meaning in description.parameters:
            if (name, meaning) not in usual:
                own.append(bullet(name, default, meaning))
            elif default != usual[name, meaning]:
                shared.append(f"`{name}` (`{default}`)")
            elif (name, meaning) in of_some:
                shared.append(f"`{name}`")
        sentences = [description.summary, *(fact for fact in description.facts if fact not in facts)]
        if shared:
            sentences.append(f"It takes {', '.join(shared)}.")
        yield f"### {member}"
        yield " ".join(sentences)
        yield "\n".join(own)


def page(kind: str) -> str:
    described = {name: describe(component) for name, component in REGISTRIES[kind].items()}
    families = {
        title: {name: described.pop(name) for name in names.split()}
        for title, names in FAMILIES.get(kind, {}).items()
    }
    blocks = [OPENING.format(title=f"{kind.capitalize()}s", kind=kind)]
    if kind == "evaluation":
        blocks.append("For a metric, higher is better, unless it is marked `lower` or `neither`.")
    for name, description in described.items():
        blocks += alone(name, description)
    for title, members in families.items():
        blocks += family(title, members)
    return "\n\n".join(filter(None, blocks)) + "\n"


def pages() -> dict[Path, str]:
    return {FOLDER / f"{kind}s.md": page(kind) for kind in REGISTRIES}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
