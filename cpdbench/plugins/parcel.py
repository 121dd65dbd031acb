"""A user's code as it was when the run began, on its way to the workers."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import Any, Self

import cloudpickle

from cpdbench.core.errors import InputError
from cpdbench.plugins.loading import load
from cpdbench.plugins.snapshot import SNAPSHOT
from cpdbench.plugins.source_files import Sources, digest_of, sources_of

# By file: what importing it has put on `sys.path`. A second import in this process would not show it.
_folders_added: dict[Path | None, list[Path]] = {}


@dataclass(frozen=True)
class Parcel:
    """A user's function or class with its files, in a form that can be sent. It is never stored."""

    digest: str  # changes when the code, or anything that it refers to, is edited
    sources: Sources = field(compare=False)
    name: str = ""  # such as /lab/mine.py:detect
    pickled: bytes = b""  # in place of a name, for code from a notebook or a script
    modules: frozenset[str] = frozenset()  # the names of those that the pickled code uses

    @classmethod
    def named(cls, name: str) -> tuple[Callable[..., Any], Self]:
        """Import the function or class of this `name`, and give it with its parcel."""
        known = set(sys.path)
        target, file = load(name)
        folders = _folders_added.setdefault(file, [])
        folders += [Path(folder).resolve() for folder in sys.path if folder not in known]
        sources = sources_of(file, folders) if file else {}
        # A file may only pass on a class from a package elsewhere.
        home = getattr(sys.modules.get(getattr(target, "__module__", "")), "__file__", None)
        is_users = isinstance(target, type | FunctionType) and not target.__module__.startswith("cpdbench.")
        if is_users and home and Path(home).resolve() not in sources:
            sources |= sources_of(Path(home).resolve())
        return target, cls(digest_of(sources), sources, name)

    def unpack(self) -> Callable[..., Any]:
        SNAPSHOT.add(self.sources)
        if self.name:
            return load(self.name)[0]
        try:
            target: Callable[..., Any] = cloudpickle.loads(self.pickled)
        except Exception as error:
            raise InputError(
                "a worker cannot load a function or class that it was given "
                f"({type(error).__name__}: {error}); move what it names into a module"
            ) from None
        return target
