"""Named entries whose code is imported only when it is called."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from chromafit.basics.errors import ChromafitError, blamed_on, choose, notify, plugin_code

NAME_PATTERN = r"[a-z0-9][a-z0-9_-]*"

running: list[str] = []  # the entries that are at work, for the notice of compiling

Files = Sequence[str | os.PathLike[str]] | str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    code: str | Callable[..., Any]  # "module:attribute", or the callable itself
    summary: str = ""
    files: tuple[str, ...] = field(default=(), kw_only=True)  # data that the code reads
    # Users may have chosen this name before it was built in, so theirs takes its place.
    yields: bool = field(default=False, kw_only=True)
    # Raised when a built-in upsampler or metric gives other values, so that no old row is reused.
    revision: int = field(default=1, kw_only=True)

    @property
    def origin(self) -> str:
        code: Any = self.code
        return code if isinstance(code, str) else f"{code.__module__}.{code.__qualname__}"

    @property
    def is_built_in(self) -> bool:
        return self.origin.startswith("chromafit.")

    def load(self) -> Callable[..., Any]:
        loaded: Callable[..., Any] = (
            resolve_name(self.code) if isinstance(self.code, str) else self.code
        )
        return loaded

    @contextmanager
    def running(self, what: str, detail: str = "") -> Iterator[None]:
        """Names the entry in any failure, and a plug-in's file and line too."""
        running.append(f"{what} '{self.name}'{detail}")
        try:
            with (blamed_on if self.is_built_in else plugin_code)(f"{what} '{self.name}'"):
                yield
        finally:
            running.pop()


EntryType = TypeVar("EntryType", bound=Entry)


class Registry(Generic[EntryType]):
    def __init__(self, what: str, entries: Iterable[EntryType]) -> None:
        self.what = what
        self._entries = {entry.name: entry for entry in entries}

    def check_name(self, name: object) -> None:
        if callable(name):
            raise ChromafitError(f'give the {self.what} a name, as in ("my-{self.what}")')
        if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
            raise ChromafitError(
                f"a {self.what} needs a name of lower-case letters, digits, '-' and '_', "
                f"not {name!r}"
            )

    def add(self, entry: EntryType) -> None:
        taken = self._entries.get(entry.name)
        if taken and taken.yields:
            notify(f"your {self.what} '{entry.name}' takes the place of the built-in one")
        # Running a notebook cell again may replace its own entry, but never anyone else's.
        elif taken and taken.origin != entry.origin:
            raise ChromafitError(f"the {self.what} name '{entry.name}' is already taken")
        self._entries[entry.name] = entry

    def remove(self, name: str) -> None:
        del self._entries[name]

    def names(self) -> list[str]:
        return list(self._entries)

    def __getitem__(self, name: str) -> EntryType:
        return self._entries.get(name) or self._entries[choose(self.what, name, self._entries)]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[EntryType]:
        return iter(self._entries.values())


def summary_of(function: Callable[..., Any]) -> str:
    return (function.__doc__ or "").strip().partition("\n")[0]


def declared_files(function: Callable[..., Any], files: Files) -> tuple[str, ...]:
    """Each name as it is found beside the function's file, and in the current folder.

    The function may open either, so both are watched.
    """
    names = [files] if isinstance(files, str | os.PathLike) else files
    if not names:
        return ()
    folder = os.path.dirname(inspect.getfile(inspect.unwrap(function)))
    found: list[str] = []
    for name in map(os.path.expanduser, names):
        places = os.path.abspath(os.path.join(folder, name)), os.path.abspath(name)
        found += [place for place in places if os.path.exists(place)] or places[:1]
    return tuple(dict.fromkeys(found))
