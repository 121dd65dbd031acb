"""The option `subjects`: whose each of a user's records is."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from cpdbench.core.component import as_names, as_text
from cpdbench.core.errors import InputError, some

ABOUT_SUBJECTS = (
    "Whose a record is: `folder`, `file`, patterns of names such as `{p1: p1_*}`, "
    "or a regular expression with one group"
)
ASSUMED = (
    "Each file was taken for a different person. If some are of one, the tests claim too much and "
    "a detector may have learnt from the person that it is scored on; say whose they are with `subjects`."
)


def _parse(value: object) -> str | dict[str, list[str]]:
    if isinstance(value, Mapping) and value:
        return {as_text(subject): as_names(patterns) for subject, patterns in value.items()}
    if not isinstance(value, str):
        raise ValueError("expected `folder`, `file`, patterns by subject, or a regular expression")
    try:
        groups = re.compile(value).groups
    except re.error as error:
        raise ValueError(f"this is no regular expression: {error}") from None
    if value not in ("folder", "file") and groups != 1:
        raise ValueError(
            "expected `folder`, `file`, or a regular expression with one group, such as (p\\d+)_"
        )
    return value


Subjects = Annotated[str | dict[str, Any], PlainValidator(_parse), PlainSerializer(lambda subjects: subjects)]


def stated_subject(subjects: Subjects, record: str, folder: str) -> str:
    """Say whose the `record` in this `folder` is. A pattern may fit its name, or `folder/stem`."""
    if subjects in ("folder", "file"):
        return folder if subjects == "folder" else record
    names = (record, f"{folder}/{record.rpartition('/')[2]}")
    if isinstance(subjects, str):
        found = [match[1] for name in names if (match := re.search(subjects, name)) and match[1]][:1]
    else:
        found = [
            subject
            for subject, patterns in subjects.items()
            if any(fnmatchcase(name, pattern) for name in names for pattern in patterns)
        ]
    if len(found) != 1:
        problem = f"fits several subjects: {some(found)}" if found else "fits no subject"
        raise InputError(f"subjects: the record {record} {problem}", "subjects")
    return str(found[0])


def folder_names(folders: Sequence[tuple[str, ...]]) -> list[str]:
    """Name each folder by its own name, or by as much of its path as tells it from its namesakes."""
    distinct = set(folders)
    depth = 1
    while len({parts[-depth:] for parts in distinct}) < len(distinct):
        depth += 1
    return ["/".join(parts[-depth:]) for parts in folders]
