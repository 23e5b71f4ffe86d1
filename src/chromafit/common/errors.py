"""What chromafit raises and warns with."""

import difflib
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class ChromafitError(ValueError):
    """What chromafit raises. It is a `ValueError`, whose message names the cause.

    Example:
        >>> try:
        ...     chromafit.Colour(range="ful")
        ... except chromafit.ChromafitError as error:
        ...     print(error)
        unknown range 'ful'. Did you mean 'full'? Choose from: limited, full.
    """


class Notice(UserWarning):
    """The warning for something that was converted, assumed or left out, while the work went on.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     frame = chromafit.subsample(np.zeros((2, 2, 3), np.uint16), "a")
        >>> caught[0].category is chromafit.Notice, str(caught[0].message)
        (True, '16-bit samples were scaled to 8 bits')
    """


def notify(message: str) -> None:
    """Issue a `Notice`."""
    warnings.warn(message, Notice, stacklevel=3)


def _print_note(text: str) -> None:
    print(f"chromafit: note: {text}", file=sys.stderr)


def print_notices(show_note: Callable[[str], None] = _print_note) -> None:
    """Show each later notice once, as a plain line."""
    show_others, seen = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is not Notice:
            show_others(message, category, *where, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            show_note(str(message))

    warnings.showwarning = show


def unknown(what: str, name: object, valid: Iterable[object]) -> ChromafitError:
    """The error for a name outside `valid`, with the nearest valid one."""
    names = [str(choice) for choice in valid]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return ChromafitError(f"unknown {what} '{name}'.{hint} Choose from: {', '.join(names)}.")


def choose(what: str, name: object, valid: Iterable[str]) -> str:
    """The member of `valid` that matches `name`, ignoring case and spaces; else an error."""
    names = list(valid)
    for plain in (str.strip, lambda text: "".join(text.split())):  # as in m(p=1, q=2)
        for choice in names:
            if plain(choice.lower()) == plain(str(name).lower()):
                return choice
    raise unknown(what, name, names)


def describe(error: BaseException) -> str:
    """One line for the user, whatever was raised."""
    if isinstance(error, ChromafitError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "memory ran out"
    if isinstance(error, SystemExit):
        return f"it called sys.exit({'' if error.code is None else repr(error.code)})"
    return f"{type(error).__name__}: {error}"


@contextmanager
def error_context(where: object) -> Iterator[None]:
    """Turn any exception into a `ChromafitError` whose message starts with `where`."""
    try:
        yield
    except Exception as error:
        raise ChromafitError(f"{where}: {describe(error)}") from error


@contextmanager
def plugin_code(where: object) -> Iterator[None]:
    """Like `error_context`, for a user's code: adds the file and line, and catches sys.exit too."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise ChromafitError(f"{where}: {describe(error)}{_plugin_line(error)}") from error


def _plugin_line(error: BaseException) -> str:
    """The innermost line of the traceback that lies in the user's own folder."""
    passed_over = os.path.dirname(os.path.dirname(__file__)) + os.sep, "<"
    standard = os.path.dirname(os.__file__)
    lines = [
        line
        for line in traceback.extract_tb(error.__traceback__)
        if not line.filename.startswith(passed_over)
        and not (line.filename.startswith(standard) and "-packages" not in line.filename)
    ]
    if not lines or isinstance(error, SyntaxError):  # which names its own line
        return ""
    folder = os.path.dirname(lines[0].filename)
    last = [line for line in lines if os.path.dirname(line.filename) == folder][-1]
    return f" ({os.path.basename(last.filename)}, line {last.lineno})"
