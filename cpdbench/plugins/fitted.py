"""A user's fitted learner, on its way from one worker to the others. It is never stored."""

import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

import cloudpickle

from cpdbench.errors import InputError
from cpdbench.plugins.live_code import own_module, sent_whole
from cpdbench.plugins.snapshot import SNAPSHOT


def pickled_fit(fit: Callable[[], object]) -> bytes:
    """The instance that `fit` returns, with whatever the fit has left in the user's classes and modules."""
    before = {module: _state(module) for module in set(SNAPSHOT.modules.values())}
    instance = fit()
    changed = [module for module, state in before.items() if _state(module) != state]
    try:
        with sent_whole([*own_module(instance), *changed]):
            return bytes(cloudpickle.dumps(instance))
    except Exception as error:
        raise InputError(
            f"the fitted {type(instance).__name__} cannot be sent to other workers "
            f"({type(error).__name__}: {error}); keep no open file or lock in it"
        ) from None


def loaded_for_saving(model: bytes) -> Any:
    """Its classes take their names' places in the user's modules, where a `save` that pickles will look."""
    reader = pickle.Unpickler(io.BytesIO(model))
    instance = reader.load()
    for value in reader.memo.copy().values():
        if isinstance(value, type) and value.__module__ in SNAPSHOT.modules:
            setattr(SNAPSHOT.modules[value.__module__], value.__qualname__, value)
    return instance


def _state(module: ModuleType) -> bytes:
    """Empty if it holds something that cannot be pickled."""
    variables = {name: value for name, value in vars(module).items() if not name.startswith("__")}
    with sent_whole([module]), suppress(Exception):
        return bytes(cloudpickle.dumps(variables))
    return b""
