"""The failures that cpdbench explains to its user, without a traceback."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class InputError(Exception):
    """A wrong config, wrong usage or missing data. Nothing runs, and the exit status is 2.

    `key` is the config key at fault, from which the planner finds the line.
    `place` is that line, once it is known.
    """

    def __init__(self, message: str, key: str | None = None, place: str = "") -> None:
        super().__init__(f"{place}: {message}" if place else message)
        self.key, self.reason = key, message


class TooLarge(InputError):
    """A file is, or claims to be, beyond a limit. It is refused before it can exhaust the machine."""


class CorruptRecord(Exception):
    """A record's files cannot be trusted. Its tasks fail, and the others go on."""


class Unsuitable(Exception):
    """A sound record on which the question has no answer. The task is skipped, with this reason."""


class TaskError(RuntimeError):
    """A failure whose log gets `details`, such as a program's standard error, in place of a traceback."""

    def __init__(self, message: str, details: str, status: str = "error") -> None:
        super().__init__(message)
        self.details, self.status = details, status


class Notice(UserWarning):
    """A warning of what a user should know, though the work goes on."""


def notify(text: str) -> None:
    """Warn the user under the package's name, since the line of ours that noticed would tell them nothing."""
    warnings.warn_explicit(printable(text), Notice, "cpdbench", 0, module="cpdbench")


def printable(text: str) -> str:
    """Spell out the control characters in `text`, since a terminal would obey them."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def os_message(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """Turn a library's failure on the file `name` into `CorruptRecord`.

    A library meets a damaged file with whichever exception its parser happens on.
    """
    try:
        yield
    except (CorruptRecord, InputError, Unsuitable, MemoryError, OSError):
        raise
    except Exception as error:
        raise CorruptRecord(f"{name} is truncated or corrupt ({type(error).__name__}: {error})") from error


def needs_extra(what: str, extra: str) -> InputError:
    """Make the error that says `what` needs a library, and names the `extra` that installs it."""
    return InputError(f"{what}; install cpdbench with its extra: pip install '.[{extra}]'")


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is not known, and offer the nearest one or else the choices."""
    listed = list(dict.fromkeys(known))
    choices = {choice.lower(): choice for choice in listed}
    message = f'unknown {what} "{name}"'
    if nearest := difflib.get_close_matches(name.lower(), choices, n=1):
        return f'{message}; did you mean "{choices[nearest[0]]}"?'
    return f"{message}; choose from {some(listed, 20)}" if listed else message


def some(names: Iterable[str], most: int = 6) -> str:
    """List names, cut short where there are too many to read."""
    listed = list(names)
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most} more"
