"""Named entries whose code is imported only when it is called."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from chromafit.errors import ChromafitError, choose


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    code: str | Callable[..., Any]  # "module:attribute", or the callable itself
    summary: str = ""

    def load(self) -> Callable[..., Any]:
        loaded: Callable[..., Any] = (
            resolve_name(self.code) if isinstance(self.code, str) else self.code
        )
        return loaded


EntryType = TypeVar("EntryType", bound=Entry)


class Registry(Generic[EntryType]):
    def __init__(self, what: str, entries: Iterable[EntryType]) -> None:
        self.what = what
        self._entries = {entry.name: entry for entry in entries}

    def add(self, entry: EntryType) -> None:
        if entry.name in self._entries:
            raise ChromafitError(f"the {self.what} name '{entry.name}' is already taken")
        self._entries[entry.name] = entry

    def remove(self, name: str) -> None:
        del self._entries[name]

    def names(self) -> list[str]:
        return list(self._entries)

    def __getitem__(self, name: str) -> EntryType:
        return self._entries[choose(self.what, name, self._entries)]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[EntryType]:
        return iter(self._entries.values())
