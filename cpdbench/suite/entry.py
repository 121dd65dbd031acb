"""An entry: one detector's counts on each record of the suite, as a small JSON file."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError

from cpdbench.core.component import Component, Names, Text
from cpdbench.core.errors import InputError
from cpdbench.core.shipped import USUAL_SUITE
from cpdbench.detectors import DETECTORS
from cpdbench.formats.atomic import write_text
from cpdbench.suite.row import Answer, Row

ENTRY_FORMAT = 2
TOOL = "cpdbench entry"
ON_FEATURES = "+features"  # the end of the label of a row on the suite's features
ON_LIVE_VIEW = "+live"  # and of one on its causal features, for the board `live`
STORED = " (stored)"  # ends the label of a rival that the entrant's is taken from


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://\S+", text):
        raise ValueError("expected an address that starts with https:// or http://")
    return text


class Credit(Component):
    """Whose a detector is, and how it was made. Nothing checks it, and it changes no figure."""

    author: Text | None = None
    link: Annotated[Text, AfterValidator(_web_address)] | None = None
    source: Text | None = None  # the package whose code it is
    developed_on: Names | None = None  # the tasks of the suite that its makers had in view

    def stated(self) -> dict[str, Any]:
        """Give those of its keys that have a value."""
        return self.model_dump(mode="json", include=set(Credit.model_fields), exclude_none=True)


class EntryFile(Credit):
    """The content of an entry's file. Format 1 has no credit, code or packages."""

    tool: Literal["cpdbench entry"] = "cpdbench entry"
    format_version: int = ENTRY_FORMAT
    suite: str = USUAL_SUITE
    code: str = ""  # its digest
    packages: dict[str, str] = Field({})  # the version of each that the code imports
    rows: list[Row]

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read the entry at `path`. Its figures are not checked, which only its suite can do."""
        try:
            document = json.loads(path.read_bytes())
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is no entry: it is not JSON ({error})") from None
        # Before all else, since another format may have other keys.
        if isinstance(document, dict) and document.get("tool") == TOOL:
            version = document.get("format_version", 1)
            if str(version) not in map(str, range(1, ENTRY_FORMAT + 1)):
                raise InputError(
                    f"{path} is in format {version}, and this cpdbench reads up to format {ENTRY_FORMAT}; "
                    "install a newer one"
                )
        try:
            return cls.model_validate(document)
        except ValidationError as failure:
            first = failure.errors()[0]
            raise InputError(
                f"{path} is no entry: {' > '.join(map(str, first['loc']))}: {first['msg']}"
            ) from None

    def write(self, path: Path) -> None:
        """Write the entry to `path`, with a line for each record, so that it diffs well."""
        rows = []
        for row in self.rows:
            records = _lines({name: json.dumps(_short(answer)) for name, answer in row.records.items()})
            stated = row.model_dump(exclude={"records"}, exclude_defaults=True)
            facts = {key: json.dumps(value) for key, value in stated.items()}
            rows.append(_lines(facts | {"records": records}))
        first = {"tool": TOOL, "format_version": ENTRY_FORMAT}  # by which it is known
        stated = first | self.model_dump(exclude={"rows", *first})
        head = {key: json.dumps(value) for key, value in stated.items()}
        write_text(path, _lines(head | {"rows": f"[{', '.join(rows)}]"}) + "\n")


def family(label: str) -> str:
    """Give the label that all of a detector's rows share, without the ending that names a view."""
    return label.removesuffix(STORED).removesuffix(ON_FEATURES).removesuffix(ON_LIVE_VIEW)


def listed_label(item: Mapping[str, Any]) -> str:
    """Find the label of a line of a suite's rivals, without loading its code."""
    return str(item["label"]) if "label" in item else str(item["name"]).rpartition(":")[2]


def is_built_in(name: str) -> bool:
    return name in DETECTORS and name not in ("command", "precomputed")


def _short(answer: Answer) -> list[Any]:
    """Give an `answer` as the file holds it, where a whole number needs no `.0`."""

    def short(values: list[float | None]) -> list[float | None]:
        return [int(x) if x is not None and x.is_integer() else x for x in values]

    own, silent = ({key: short(values) for key, values in part.items()} for part in answer[1:])
    return [answer.status, own, silent]


def _lines(members: Mapping[str, str]) -> str:
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {text}" for key, text in members.items()) + "\n}"
