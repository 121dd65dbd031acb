"""A user's code as it was when the run began, on its way to the workers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import cloudpickle

from cpdbench.errors import InputError
from cpdbench.plugins.loading import load
from cpdbench.plugins.snapshot import SNAPSHOT
from cpdbench.plugins.source_files import Sources, digest_of, sources_of


@dataclass(frozen=True)
class Parcel:
    """It is never stored."""

    digest: str  # changes when the code, or anything that it refers to, is edited
    sources: Sources = field(compare=False)
    name: str = ""  # such as /lab/mine.py:detect
    pickled: bytes = b""  # in place of a name, for code from a notebook or a script
    modules: frozenset[str] = frozenset()  # the names of those that the pickled code uses

    @classmethod
    def named(cls, name: str) -> tuple[Callable[..., Any], Self]:
        """The function or class of that name, and its parcel."""
        target, file = load(name)
        sources = sources_of(file) if file else {}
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

    def renewed(self, current: Callable[..., Any]) -> Callable[..., Any]:
        """The code again, without anything that has been left in `current` or in its modules."""
        # cloudpickle would hand back the classes that it has made before, and has no public way to forget.
        cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
        return SNAPSHOT.renewed(self.unpack, current)
