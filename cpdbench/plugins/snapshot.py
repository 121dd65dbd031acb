"""In a worker, a user's files are imported as they were when the run began, whatever is on disk now."""

import sys
from collections.abc import Sequence
from enum import Enum
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from cpdbench.plugins.source_files import Sources

Modules = dict[str, ModuleType]  # by name


class Snapshot:
    """A finder for `sys.meta_path`. Outside a worker it is not active, and holds no file."""

    def __init__(self) -> None:
        self._contents: dict[Path, bytes] = {}
        self._compiled: dict[tuple[Path, bytes, str], object] = {}
        self.modules: Modules = {}  # those that were imported from it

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
        """Let Python's own finders say which file is meant, and load it from here if it is held."""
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
        # But it knows only the enums and the like of its own import.
        if any(self._is_compiled_in(x) for each in self.modules.values() for x in vars(each).values()):
            return
        for name, value in list(namespace.items()):
            if type(value).__name__ == "CPUDispatcher":
                namespace[name] = self._compiled.setdefault((file, content, name), value)

    def swap(self, modules: Modules) -> Modules:
        """Let imports find these in place of the user's present modules, which are returned."""
        withdrawn, self.modules = self.modules, dict(modules)
        for name in withdrawn:
            sys.modules.pop(name, None)
        # A package that stays, such as one without an __init__.py, holds its modules too.
        for name in withdrawn:
            package, _, part = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).pop(part, None)
        for name, module in modules.items():
            package, _, part = name.rpartition(".")
            if package in sys.modules and package not in modules:
                setattr(sys.modules[package], part, module)
        sys.modules.update(modules)
        sys.path[:] = dict.fromkeys(sys.path)  # each import may have added to it
        return withdrawn

    def _is_compiled_in(self, value: object) -> bool:
        """Say whether this is a class of the user's that numba can take as an argument."""
        if type(value).__name__ == "JitClassType":
            return True
        return (
            isinstance(value, type) and issubclass(value, Enum | tuple) and value.__module__ in self.modules
        )


class _Loader(SourceFileLoader):
    def exec_module(self, module: Any) -> None:
        # A package's compiled parts stay loaded, and Python binds them to it only at their first import.
        for name, loaded in list(sys.modules.items()) if hasattr(module, "__path__") else ():
            package, _, part = name.rpartition(".")
            if package == self.name:
                setattr(module, part, loaded)
        SNAPSHOT.execute(module, Path(self.path).resolve(), [self.name])


SNAPSHOT = Snapshot()
