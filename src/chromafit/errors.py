"""What chromafit raises and warns with."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from typing import Any


class ChromafitError(ValueError):
    """A failure whose message tells the user the cause, with no need of a traceback."""


class Notice(UserWarning):
    """Something was converted or left out, and the work went on."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


def print_notices() -> None:
    """From now on, show each distinct notice once, as a plain line."""
    show_others, seen = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is not Notice:
            show_others(message, category, *where, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            print(f"chromafit: note: {message}", file=sys.stderr)

    warnings.showwarning = show


def unknown(what: str, name: object, valid: Iterable[object]) -> ChromafitError:
    """The error for a name outside `valid`, with the nearest valid one."""
    names = [str(choice) for choice in valid]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return ChromafitError(f"unknown {what} '{name}'.{hint} Choose from: {', '.join(names)}.")


def choose(what: str, name: object, valid: Iterable[str]) -> str:
    """The member of `valid` that `name` spells, in any letter case."""
    names = list(valid)
    for choice in names:
        if choice.lower() == str(name).strip().lower():
            return choice
    raise unknown(what, name, names)


def describe(error: BaseException) -> str:
    """One line for the user, whatever was raised."""
    if isinstance(error, ChromafitError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"{type(error).__name__}: {error}"
