"""A function or class that exists only in a running notebook or script, made ready for the workers."""

import dis
import hashlib
import inspect
import io
import sys
import sysconfig
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import Field
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import cloudpickle

from cpdbench.core.errors import InputError
from cpdbench.plugins.parcel import Parcel
from cpdbench.plugins.source_files import digest_of, sources_of

MAIN = "__main__"
_READS = ("LOAD_GLOBAL", "LOAD_NAME")
_LIBRARIES = [sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")]
# What Python and its libraries keep in a class for their own use.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def plain_name(target: Callable[..., Any]) -> str:
    while isinstance(target, partial):
        target = target.func
    return str(getattr(target, "__name__", type(target).__name__))


def config_name(target: Callable[..., Any]) -> str:
    """Name a function or class as a config file would, where it has a file to be found in."""
    module, name = sys.modules.get(getattr(target, "__module__", MAIN)), plain_name(target)
    if module is None or module.__name__ == MAIN or getattr(module, name, None) is not target:
        return f"{MAIN}:{name}"
    return f"{_users_file(module) or module.__name__}:{name}"


def pack(target: Callable[..., Any]) -> Parcel:
    own = own_module(target)
    used = {module.__name__ for module in own}
    try:
        with sent_whole(own):
            pickled, digest = cloudpickle.dumps(target), _digest(target, used)
    except Exception as error:
        raise InputError(
            f"{plain_name(target)} cannot be sent to a worker ({type(error).__name__}: {error}); "
            "create what it needs, such as a file or a lock, inside it"
        ) from None
    files = filter(None, (_users_file(sys.modules.get(name)) for name in used - {MAIN}))
    sources = {path: content for file in files for path, content in sources_of(file).items()}
    return Parcel(digest, sources, pickled=pickled, modules=frozenset(used))


def own_module(target: object) -> list[ModuleType]:
    """List the module that defines the `target`, if that is a file of the user's."""
    while isinstance(target, partial):
        target = target.func
    module = sys.modules.get(getattr(target, "__module__", MAIN))
    return [module] if module and _users_file(module) else []


def _users_file(module: ModuleType | None) -> Path | None:
    """Give the module's file, or None for an installed library and for cpdbench itself."""
    file = getattr(module, "__file__", None)
    if module is None or not file or module.__name__.partition(".")[0] == "cpdbench":
        return None
    installed = "site-packages" in Path(file).parts or any(map(Path(file).is_relative_to, _LIBRARIES))
    return None if installed or not Path(file).is_file() else Path(file).resolve()


@contextmanager
def sent_whole(modules: Iterable[ModuleType]) -> Iterator[None]:
    """Let a pickle made in the block hold these modules' code as it is here, and not only its name."""
    added = {module for module in modules if module.__name__ not in _modules_sent_whole()}
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _modules_sent_whole() -> set[str]:
    return {MAIN, *cloudpickle.list_registry_pickle_by_value()}


def _digest(target: object, used: set[str]) -> str:
    """Give the digest of live code, and add to `used` the name of each module that it refers to."""
    with suppress(RecursionError, ValueError):
        return _Fingerprint({}, used).of(target)
    return uuid.uuid4().hex  # data that holds itself has no fingerprint, so nothing is reused


class _Fingerprint(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles only what decides behaviour, for code that has no file to give to `digest_of`.

    No library's hash will do. `joblib.hash` takes a function by its name, and so notices no edit. A digest
    of cloudpickle's bytes changes when a line moves or a class is defined again, so nothing would be reused.
    """

    def __init__(self, seen: dict[int, object], used: set[str]) -> None:
        self._bytes, self._seen, self._used = io.BytesIO(), seen, used
        super().__init__(self._bytes)
        self.fast = True  # so that equal values give equal bytes, whether or not they are one object

    def of(self, value: object) -> str:
        self.dump(value)
        return hashlib.sha256(self._bytes.getvalue()).hexdigest()

    def persistent_id(self, value: Any) -> object:
        """Give what stands in for the value, or None to pickle it as usual."""
        if isinstance(value, set | frozenset):  # whose order differs between processes
            return sorted(_Fingerprint(dict(self._seen), self._used).of(item) for item in value)
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self._used.update(step.argval for step in steps if step.opname == "IMPORT_NAME")
            names = (value.co_names, value.co_varnames, value.co_argcount, value.co_kwonlyargcount)
            return value.co_code, value.co_consts, value.co_exceptiontable, names
        if isinstance(value, ModuleType):
            return value.__name__, self._of_its_files(value)
        if isinstance(value, Field | MappingProxyType):
            return dict(value) if isinstance(value, MappingProxyType) else [value.name, value.default]
        if inspect.isfunction(getattr(value, "py_func", None)):  # compiled by numba
            return [value.py_func]
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        return None

    def _of_its_files(self, module: ModuleType) -> str:
        self._used.add(module.__name__)
        file = _users_file(module)
        return digest_of(sources_of(file)) if file else ""

    def _definition(self, value: FunctionType | type) -> object:
        module = sys.modules.get(value.__module__)
        is_local = "<" in value.__qualname__ and isinstance(value, FunctionType)
        if module is not None and value.__module__ not in _modules_sent_whole() and not is_local:
            return value.__module__, value.__qualname__, self._of_its_files(module)
        if id(value) in self._seen:
            return "again", list(self._seen).index(id(value))
        self._seen[id(value)] = value
        if isinstance(value, type):
            return value.__bases__, {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        enclosed = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                enclosed.append(cell.cell_contents)
        return value.__code__, value.__defaults__, value.__kwdefaults__, vars(value), used, enclosed


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global names that the code reads, with those of the functions inside it."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in _READS)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
