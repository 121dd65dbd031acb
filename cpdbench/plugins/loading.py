"""Importing a user's function or class by its name."""

import hashlib
import importlib
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import reduce
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from cpdbench.core.errors import InputError, unknown
from cpdbench.plugins.snapshot import SNAPSHOT
from cpdbench.plugins.source_files import import_root, module_files

before_users_code: list[Callable[[], None]] = []  # each is called before any of it is imported


def anchored(target: str, folder: Path) -> str:
    """Name a file, or a module that lies in `folder` or the working directory, by its absolute path."""
    source, _, attribute = target.rpartition(":")
    if source.endswith(".py"):
        return f"{(folder / Path(source).expanduser()).resolve()}:{attribute}"
    found = (file for root in (folder, Path.cwd()) for file in module_files(root, source.split(".")))
    return f"{file.resolve()}:{attribute}" if (file := next(found, None)) else target


def load(target: str) -> tuple[Callable[..., Any], Path | None]:
    """Import the function or class that `target` names. Also give its module's file, if that has one."""
    source, _, attribute = target.rpartition(":")
    if source.endswith(".py") and not (SNAPSHOT.holds(Path(source)) or Path(source).is_file()):
        raise InputError(f"there is no file {source}")
    for listener in before_users_code:
        listener()
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # it can outlast a quick edit
    try:
        with redirect_stdout(sys.stderr):
            module = _from_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == source]
        place = f"{source}:{frames[-1].lineno}" if frames else source
        raise InputError(f"{place} cannot be imported: {type(error).__name__}: {error}") from None
    finally:
        sys.dont_write_bytecode = writes_bytecode
    try:
        found: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        known = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
        raise InputError(f"{source}: {unknown('function or class', attribute, known)}") from None
    if not callable(found):
        raise InputError(f"{target} is neither a function nor a class")
    file = getattr(module, "__file__", None)
    return found, Path(file).resolve() if file else None


def _from_file(file: Path) -> ModuleType:
    root = import_root(file)
    if str(root) not in sys.path:
        sys.path.append(str(root))  # last, so that a user's signal.py hides no library
    if root != file.parent:
        return importlib.import_module(
            ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        )
    # Its own name, where that is free, lets the user's code be pickled; two files may share a stem.
    free = (
        file.stem not in sys.modules
        and (spec := PathFinder.find_spec(file.stem))
        and spec.origin == str(file)
    )
    name = f"{file.stem}_{hashlib.sha256(bytes(file) + SNAPSHOT.read(file)).hexdigest()[:8]}"
    if name not in sys.modules:
        module = ModuleType(file.stem if free else name)
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        try:
            SNAPSHOT.execute(module, file, [name, module.__name__])
        except BaseException:
            del sys.modules[module.__name__]
            raise
        sys.modules[name] = module
    return sys.modules[name]
