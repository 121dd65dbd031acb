"""What makes a comparison's folder whole for somebody else: the code, the suite, and a config for both."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from cpdbench.config.config import CONFIG_FORMAT
from cpdbench.core.errors import some
from cpdbench.detectors.external.command import Command
from cpdbench.detectors.external.precomputed import Precomputed
from cpdbench.plugins.live_code import MAIN
from cpdbench.plugins.source_files import import_root
from cpdbench.plugins.user_component import UserComponent
from cpdbench.results.describing import DISTRIBUTION, package_versions
from cpdbench.results.manifest import Facts, Manifest
from cpdbench.suite.copies import Files, replace_files
from cpdbench.suite.entrant import Entrant, files_of
from cpdbench.suite.folders import (
    DEFINITION,
    ENTRIES,
    MARKS,
    OLD_DEFAULTS,
    RECORDS,
    RIVALS,
    SOURCES,
    is_shipped,
)
from cpdbench.suite.frozen_text import definition_text, rivals_text
from cpdbench.suite.provenance import packages_of
from cpdbench.suite.request import Request
from cpdbench.suite.running import without_paths

CODE, SUITE = "code", "suite"  # the folders of the copies
REQUIREMENTS, REFERENCES = "requirements.txt", "references.bib"
MOST_BYTES = 50_000_000  # of a file that the code only names
_WITH_PATHS = {"name", "parameters", "settings", "steps", "on"}  # of the manifest's facts
_QUOTED = re.compile(rb"""["']([\w./ -]{1,200}\.\w{1,12})["']""")


class Sending:
    def __init__(self, request: Request) -> None:
        """Read the code now, so that the copy is what runs, even if the code is edited meanwhile."""
        self._request = request
        self._code: Files = {}
        self._programs: set[str] = set()  # those of the files that may be executed
        self._folders: dict[Path, str] = {}  # of the copies, by the folder that the files came from
        self._named: set[str] = set()  # of the files that are copied because the code names them
        self._items = [self._with_a_copy(entrant) for entrant in request.entrants]

    def write(self, out: Path, tasks: Sequence[str]) -> tuple[str, list[str]]:
        """Write the copies into `out`. Return the text of config.yaml, and sentences on what is lacking."""
        request, suite = self._request, self._request.suite
        copy_of_suite = {} if is_shipped(suite.folder) else dict(self._suite_files(out))
        wanted = [self._code, copy_of_suite, {REQUIREMENTS: self._requirements().encode()}]
        # What runs from the folder itself stays, even where this run does not need it.
        sources = [folder.resolve() for folder in (*self._folders, suite.folder)]
        in_use = [
            name for name in (CODE, SUITE) if any(s.is_relative_to(out.resolve() / name) for s in sources)
        ]
        refused = replace_files(out, wanted, lambda name: Path(name).parts[0] not in (*in_use, REFERENCES))
        has_code, has_suite = (not set(refused) & set(files) for files in (self._code, copy_of_suite))
        for name in self._programs if has_code else ():
            (out / name).chmod(0o755)
        remarks = [f"{some(refused, 3)} is not cpdbench's, so the folder lacks that copy."] if refused else []
        if live := [each.label for each in request.entrants if each.points[0].name.startswith(f"{MAIN}:")]:
            remarks.append(
                f"The folder lacks the code of {some(live)}, from a notebook or a script. "
                "To send it, move that into a file of its own."
            )
        if self._named and has_code:
            remarks.append(f"{CODE}/ also holds what your code names: {some(sorted(self._named))}.")
        datasets = (
            item for name in tasks for item in (suite.tasks[name].dataset, *suite.tasks[name].choose_on)
        )
        if readers := {Path(str(item["name"]).rpartition(":")[0]).name for item in datasets} - {""}:
            remarks.append(
                f"The folder lacks the code that reads the records; keep {some(sorted(readers))} with them."
            )
        items = self._items if has_code else [entrant.written() for entrant in request.entrants]
        where = suite.name if is_shipped(suite.folder) else SUITE if has_suite else str(suite.folder)
        return self._config_text(where, items, tasks), remarks

    def _config_text(self, suite: str, items: Sequence[Mapping[str, Any]], tasks: Sequence[str]) -> str:
        """Give the text of a config with which `cpdbench run` repeats the comparison."""
        request = self._request
        options = request.options.model_dump(mode="json", exclude_defaults=True) | {"tasks": list(tasks)}
        document: dict[str, Any] = {"format": CONFIG_FORMAT, "suite": suite, **options}
        document["timeout"] = request.timeout and str(request.timeout)
        first, *others = request.entrants
        if not others:
            document |= {**first.credit.stated(), "view": first.view, "detector": items[0]}
        else:
            document["detectors"] = []
            for item, entrant in zip(items, request.entrants, strict=True):
                own = {"tasks": list(entrant.tasks), "view": entrant.view, **entrant.credit.stated()}
                document["detectors"].append({**item, **{key: value for key, value in own.items() if value}})
        return yaml.safe_dump(document, sort_keys=False, allow_unicode=True)

    def _with_a_copy(self, entrant: Entrant) -> dict[str, Any]:
        """Give the entrant's item for config.yaml, which names the copies of its files."""
        item, detector = entrant.written(), entrant.points[0].component
        file, _, attribute = item["name"].rpartition(":")
        if isinstance(detector, UserComponent):
            if detector.parcel and file.endswith(".py"):
                sources = {Path(file): Path(file).read_bytes(), **detector.parcel.sources}
                own = {path: text for path, text in sources.items() if "site-packages" not in path.parts}
                own = self._with_what_they_name(own or sources)
                root = Path(os.path.commonpath([import_root(path) for path in own]))
                item["name"] = f"{self._copied(root, own)}/{Path(file).relative_to(root)}:{attribute}"
        elif isinstance(detector, Command):
            # An absolute path names something of the machine's, such as the interpreter.
            names = [name for name in (*detector.command, *detector.depends) if not Path(name).is_absolute()]
            paths = [Path(os.path.normpath(detector.directory / name)) for name in names]
            program = detector.directory / detector.command[0]
            if "/" in detector.command[0] and _is_installed(program):
                item["command"][0] = str(program)
                paths = [path for path in paths if path != Path(os.path.normpath(program))]
            files = {path: path.read_bytes() for path in paths if os.path.isfile(path)}  # noqa: PTH113
            files = self._with_what_they_name(files)
            root = Path(os.path.commonpath([detector.directory, *files]))
            folder = Path(self._copied(root, files), detector.directory.relative_to(root))
            item["directory"] = str(folder) if files else "."
        elif isinstance(detector, Precomputed) and detector.path:
            suite = self._request.suite
            files = {
                path: path.read_bytes() for task in suite.tasks for path in files_of(detector, suite, task)
            }
            item["path"] = self._copied(detector.path, files)
        elif model := getattr(detector, "model", None):
            item["model"] = f"{self._copied(model.parent, {model: model.read_bytes()})}/{model.name}"
        return item

    def _with_what_they_name(self, files: Mapping[Path, bytes]) -> dict[Path, bytes]:
        named = _named_in(files)
        self._named.update(path.name for path in named)
        return {**files, **named}

    def _copied(self, root: Path, files: Mapping[Path, bytes]) -> str:
        """Note these `files` for copying, as they lie under `root`. Return the folder of the copy."""
        folder = self._folders.setdefault(root, f"{CODE}/{len(self._folders) + 1}" if self._folders else CODE)
        for path, content in files.items():
            name = f"{folder}/{path.relative_to(root)}"
            self._code[name] = content
            if os.access(path, os.X_OK):
                self._programs.add(name)
        return folder

    def _suite_files(self, out: Path) -> Iterator[tuple[str, bytes]]:
        suite = self._request.suite
        if suite.folder == (out / SUITE).resolve():
            return
        yield f"{SUITE}/{DEFINITION}", definition_text(suite, out / SUITE).encode()
        if rivals := rivals_text(suite, out / SUITE, None):  # which say whose code each is
            yield f"{SUITE}/{RIVALS}", rivals.encode()
        others = [suite.folder / name for name in (RECORDS, SOURCES, MARKS, OLD_DEFAULTS)]
        for file in (*others, *(suite.folder / ENTRIES).glob("*.json")):
            if file.is_file():
                yield f"{SUITE}/{file.relative_to(suite.folder)}", file.read_bytes()

    def _requirements(self) -> str:
        versions = dict(package_versions())
        for entrant in self._request.entrants:
            versions |= packages_of(entrant.points[0].component)
        head = f"# Written by cpdbench compare, on Python {versions.pop('python')}"
        pins = [f"{DISTRIBUTION}=={versions.pop('cpdbench')}"]
        pins += sorted({f"{name.lower()}=={version}" for name, version in versions.items()})
        return "\n".join([head, *pins]) + "\n"


def for_sending(manifest: Manifest, name: str) -> Manifest:
    """Copy the `manifest` without the folders of the author's machine, which could unblind a review."""

    def plain(facts: Facts) -> Facts:
        return facts.model_copy(update=without_paths(facts.model_dump(include=_WITH_PATHS)))

    described = {kind: list(map(plain, getattr(manifest, kind))) for kind in ("datasets", "detectors")}
    return manifest.model_copy(update={"name": name, **described})


def _named_in(files: Mapping[Path, bytes]) -> dict[Path, bytes]:
    """Read the files near these `files` whose names stand in them in quotes, such as a model's weights."""
    named = {}
    for file, content in files.items():
        for name in _QUOTED.findall(content):
            path = Path(os.path.normpath(file.parent / os.fsdecode(name)))
            is_near = path.is_relative_to(file.parent) and not os.path.isabs(name) and path not in files  # noqa: PTH117
            if is_near and os.path.isfile(path) and path.stat().st_size <= MOST_BYTES:  # noqa: PTH113
                named[path] = path.read_bytes()
    return named


def _is_installed(program: Path) -> bool:
    """Say whether a `program` needs what lies around it, as a virtual environment's interpreter does."""
    return program.is_symlink() or any(
        (program.parent.parent / name).exists() for name in ("pyvenv.cfg", "conda-meta")
    )
