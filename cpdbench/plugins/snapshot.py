"""In a worker, a user's files are imported as they were when the run began, and can be imported anew.

A new import is what clears a class's attributes and a module's variables. A forked process for each record
would do that too, but libraries for GPUs do not survive a fork.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from cpdbench.errors import InputError
from cpdbench.plugins.source_files import Sources

T = TypeVar("T")


class WorkerSpent(BaseException):
    """A user's file cannot be imported twice, so the next task needs a new worker. No task has failed."""


class Snapshot:
    """A finder for `sys.meta_path`. Outside a worker it is not active, and holds no file."""

    def __init__(self) -> None:
        self._contents: dict[Path, bytes] = {}
        self._compiled: dict[tuple[Path, bytes, str], object] = {}
        self._has_been_used = False
        self.modules: dict[str, ModuleType] = {}  # those that were imported from it, by name

    def activate(self) -> None:
        sys.meta_path.insert(0, self)

    def add(self, sources: Sources) -> None:
        if self in sys.meta_path:
            self._contents.update(sources)

    def holds(self, file: Path) -> bool:
        return file in self._contents

    def read(self, file: Path) -> bytes:
        return self._contents[file] if self.holds(file) else file.read_bytes()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Python's own finders say which file is meant."""
        others = [finder for finder in sys.meta_path if finder is not self] if self._contents else []
        for finder in others:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                if isinstance(spec.loader, SourceFileLoader) and self.holds(Path(spec.loader.path).resolve()):
                    spec.loader = _Loader(name, spec.loader.path)
                return spec
        return None

    def execute(self, module: ModuleType, file: Path, names: Sequence[str]) -> None:
        """Run the file in the module, which `sys.modules` knows by these names."""
        content, namespace = self.read(file), vars(module)
        exec(compile(content, str(file), "exec", dont_inherit=True), namespace)
        if not self.holds(file):
            return
        self.modules.update(dict.fromkeys(names, module))
        # A function that numba has compiled keeps no state, and would take seconds for each record.
        for name, value in list(namespace.items()):
            if type(value).__name__ == "CPUDispatcher":
                namespace[name] = self._compiled.setdefault((file, content, name), value)

    def renewed(self, load: Callable[[], T], current: T) -> T:
        """What `load` gives once the user's modules are forgotten. `current` is what it gave at first."""
        earlier, self.modules = self.modules, {}
        was_used, self._has_been_used = self._has_been_used, True
        for name in earlier:
            sys.modules.pop(name, None)
        try:
            return load()
        except InputError:
            if was_used:
                raise WorkerSpent from None
        sys.modules.update(earlier)
        self.modules = earlier
        return current


class _Loader(SourceFileLoader):
    def exec_module(self, module: Any) -> None:
        # A package's compiled parts stay loaded, and Python binds them to it only at their first import.
        for name, loaded in list(sys.modules.items()) if hasattr(module, "__path__") else ():
            package, _, part = name.rpartition(".")
            if package == self.name:
                setattr(module, part, loaded)
        SNAPSHOT.execute(module, Path(self.path).resolve(), [self.name])


SNAPSHOT = Snapshot()
