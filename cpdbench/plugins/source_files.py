"""The files that make up a user's code, found by reading their imports."""

import ast
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

Sources = Mapping[Path, bytes]  # the content of each file


def sources_of(file: Path, folders: Sequence[Path] = ()) -> dict[Path, bytes]:
    """Read the `file`, and each one that importing it runs from beside it or from these other `folders`."""
    own = import_root(file)
    others = [folder for folder in folders if folder != own and folder.name != "site-packages"]
    contents: dict[Path, bytes] = {}
    pending = [(file, own)]
    while pending:
        current, its_root = pending.pop()
        if current not in contents:
            contents[current] = current.read_bytes()
            pending += [(package, its_root) for package in _packages_above(current, its_root)]
            pending += _imported_files(current, contents[current], its_root, [own, *others])
    return contents


def digest_of(sources: Sources) -> str:
    """Give the digest of a user's files, which stays the same when they move together.

    Entries store it, and the keys of stored detections derive from it, so its recipe must not change.
    """
    return hashlib.sha256(b"\0".join(sources[file] for file in sorted(sources))).hexdigest()


def imported_packages(sources: Sources) -> set[str]:
    """Give the top-level name of everything that these files import."""
    imports = (each for content in sources.values() for each in _imports(content))
    return {name.partition(".")[0] for level, name in imports if not level}


def import_root(file: Path) -> Path:
    """Find the folder that the file's imports start from."""
    return next(folder for folder in file.parents if not (folder / "__init__.py").exists())


def module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    base = root.joinpath(*parts)
    return (file for file in (base / "__init__.py", Path(f"{base}.py")) if file.is_file())


def _packages_above(file: Path, root: Path) -> list[Path]:
    """List each __init__.py above the file. Python runs them first, whether or not the file names them."""
    folders = (folder for folder in file.parents if root in folder.parents)
    return [folder / "__init__.py" for folder in folders if (folder / "__init__.py").is_file()]


def _imported_files(file: Path, content: bytes, root: Path, roots: list[Path]) -> Iterator[tuple[Path, Path]]:
    """Yield each imported file with the one of the `roots` that it lies under. `root` is the file's own."""
    for level, name in _imports(content):
        parts = [part for part in name.split(".") if part]
        if not level and parts[:1] == ["cpdbench"]:  # in a clone, it lies beside the user's file
            continue
        is_own_package = level or parts[:1] == list(file.relative_to(root).parts[:1])
        if is_own_package or root.name != "site-packages":
            starts = [(file.parents[level - 1], root)] if level else [(each, each) for each in roots]
            for (start, its_root), count in product(starts, range(1, len(parts) + 1)):
                yield from ((found, its_root) for found in module_files(start, parts[:count]))


def _imports(content: bytes) -> Iterator[tuple[int, str]]:
    """Yield each imported name, after the number of its leading dots."""
    nodes: list[ast.AST] = []
    with suppress(SyntaxError, ValueError):  # a compiled module
        nodes = list(ast.walk(ast.parse(content)))
    for node in nodes:
        match node:
            case ast.Import(names=aliases):
                yield from ((0, alias.name) for alias in aliases)
            case ast.ImportFrom(module=module, names=aliases, level=level):
                yield from ((level, f"{module or ''}.{alias.name}") for alias in aliases)
            case ast.Call(args=[ast.Constant(value=str(name)), *_]):
                if ast.unparse(node.func).endswith(("import_module", "__import__")):
                    yield len(name) - len(name.lstrip(".")), name
