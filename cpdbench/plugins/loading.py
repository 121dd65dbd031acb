"""Importing a user's function or class, and telling when its code has changed."""

import ast
import hashlib
import importlib
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from functools import reduce
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from cpdbench.errors import InputError, unknown


def anchored(target: str, folder: Path) -> str:
    """A file, or a module that lies in `folder` or the working directory, by its absolute path."""
    source, _, attribute = target.rpartition(":")
    if source.endswith(".py"):
        return f"{(folder / Path(source).expanduser()).resolve()}:{attribute}"
    found = (file for root in (folder, Path.cwd()) for file in _module_files(root, source.split(".")))
    return f"{file.resolve()}:{attribute}" if (file := next(found, None)) else target


def load(target: str) -> tuple[Callable[..., Any], str]:
    """The function or class, and a digest of its file and of those beside it that it imports."""
    source, _, attribute = target.rpartition(":")
    if source.endswith(".py") and not Path(source).is_file():
        raise InputError(f"there is no file {source}")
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
    return found, file_digest(Path(module.__file__)) if getattr(module, "__file__", None) else ""  # type: ignore[arg-type]


def _root(file: Path) -> Path:
    """The folder that the file's imports start from."""
    return next(folder for folder in file.parents if not (folder / "__init__.py").exists())


def _from_file(file: Path) -> ModuleType:
    root = _root(file)
    if str(root) not in sys.path:
        sys.path.append(str(root))  # last, so that a user's signal.py hides no library
    if root != file.parent:
        return importlib.import_module(
            ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        )
    content = file.read_bytes()
    # Its own name, where that is free, lets the user's code be pickled; two files may share a stem.
    free = (
        file.stem not in sys.modules
        and (spec := PathFinder.find_spec(file.stem))
        and spec.origin == str(file)
    )
    name = f"{file.stem}_{hashlib.sha256(bytes(file) + content).hexdigest()[:8]}"
    if name not in sys.modules:
        module = ModuleType(file.stem if free else name)
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        try:
            exec(compile(content, str(file), "exec"), vars(module))
        except BaseException:
            del sys.modules[module.__name__]
            raise
        sys.modules[name] = module
    return sys.modules[name]


def _module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    base = root.joinpath(*parts)
    return (file for file in (base / "__init__.py", Path(f"{base}.py")) if file.is_file())


def file_digest(file: Path) -> str:
    """Of the file, and of each one beside it that importing it runs."""
    root, contents, pending = _root(file), {}, [file]
    while pending:
        current = pending.pop()
        if current not in contents:
            contents[current] = current.read_bytes()
            pending += _packages_above(current, root)
            with suppress(SyntaxError, ValueError):  # a compiled module
                pending += _imported(current, ast.parse(contents[current]), root)
    return hashlib.sha256(b"\0".join(contents[each] for each in sorted(contents))).hexdigest()


def _packages_above(file: Path, root: Path) -> list[Path]:
    """Python runs their __init__.py first, whether or not the file names them."""
    folders = (folder for folder in file.parents if root in folder.parents)
    return [folder / "__init__.py" for folder in folders if (folder / "__init__.py").is_file()]


def _imported(file: Path, tree: ast.AST, root: Path) -> Iterator[Path]:
    for level, name in _imports(tree):
        parts = [part for part in name.split(".") if part]
        is_own_package = level or parts[:1] == list(file.relative_to(root).parts[:1])
        if is_own_package or root.name != "site-packages":
            for count in range(1, len(parts) + 1):
                yield from _module_files(file.parents[level - 1] if level else root, parts[:count])


def _imports(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """Each imported name, after the number of its leading dots."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=aliases):
                yield from ((0, alias.name) for alias in aliases)
            case ast.ImportFrom(module=module, names=aliases, level=level):
                yield from ((level, f"{module or ''}.{alias.name}") for alias in aliases)
            case ast.Call(args=[ast.Constant(value=str(name)), *_]):
                if ast.unparse(node.func).endswith(("import_module", "__import__")):
                    yield len(name) - len(name.lstrip(".")), name
