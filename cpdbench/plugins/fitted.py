"""A user's fitted learner, on its way from one worker to the others. It is never stored."""

import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle

from cpdbench.core.errors import InputError
from cpdbench.plugins.live_code import own_module, sent_whole
from cpdbench.plugins.renewal import state_of
from cpdbench.plugins.snapshot import SNAPSHOT


def pickled_fit(fit: Callable[[], object], is_imported: bool) -> bytes:
    """Pickle the instance that `fit` returns, with what the fit left in the user's classes and modules.

    A class that `is_imported` by every worker, and is unchanged, goes by its name. The instance then
    belongs to the very class that the other worker's modules know.
    """
    # By their own names, since a module may be known by two.
    modules = {module.__name__: module for module in SNAPSHOT.modules.values()}
    before = {name: state_of({name: module}) for name, module in modules.items()}
    instance = fit()
    after = {name: state_of({name: module}) for name, module in modules.items()}
    whole = [module for name, module in modules.items() if after[name] != before[name]]
    # Without a state, nothing tells whether the fit has changed its class.
    if whole or not is_imported or not after.get(type(instance).__module__):
        whole += own_module(instance)
    files = {name: module.__file__ for name, module in SNAPSHOT.modules.items()}
    try:
        with sent_whole(whole):
            return pickle.dumps(files) + bytes(cloudpickle.dumps(instance))
    except Exception as error:
        raise InputError(
            f"the fitted {type(instance).__name__} cannot be sent to other workers "
            f"({type(error).__name__}: {error}); keep no open file or lock in it"
        ) from None


def loaded_fit(model: bytes) -> Any:
    """Unpickle a learner. Its classes replace those in the user's modules, which are renewed anyway."""
    reader = _Reader(model)
    instance = reader.load()
    for value in reader.memo.copy().values():
        if isinstance(value, type) and value.__module__ in SNAPSHOT.modules:
            setattr(SNAPSHOT.modules[value.__module__], value.__qualname__, value)
    return instance


class _Reader(pickle.Unpickler):
    """Finds a user's module by its file, since two files of one stem have other names in each worker."""

    def __init__(self, model: bytes) -> None:
        stream = io.BytesIO(model)
        self._files: dict[str, str] = pickle.load(stream)
        super().__init__(stream)

    def find_class(self, module: str, name: str) -> Any:
        here = (own for own, each in SNAPSHOT.modules.items() if each.__file__ == self._files.get(module))
        return super().find_class(next(here, module), name)
