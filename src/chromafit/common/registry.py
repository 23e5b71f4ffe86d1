"""Named entries whose code is imported only when it is called."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any, ClassVar, Generic, TypeVar, cast

from chromafit.common.errors import ChromafitError, choose, error_context, plugin_code

NAME_PATTERN = r"[a-z0-9][a-z0-9_-]*"
RULE = "a Snakemake rule"  # the `code` of a part that is a user's rule

running: list[str] = []  # the entries that are being called, for the "compiling" notice
loading: list[str] = []  # the plug-in files that are being imported

Pairs = tuple[tuple[str, Any], ...]
Files = Sequence[str | os.PathLike[str]] | str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry:
    """A registered method, upsampler, demosaicker, metric or codec."""

    name: str
    label: str
    code: str | Callable[..., Any]  # "module:attribute", or the callable itself
    summary: str = ""
    files: tuple[str, ...] = field(default=(), kw_only=True)  # data that the code reads
    # Raised when a built-in upsampler or metric gives other values, so that no old row is reused.
    revision: int = field(default=1, kw_only=True)
    plugin: str = field(default="", kw_only=True)  # the file that a job must load to register it
    defined_in: str = field(default="", kw_only=True)  # the file of a user's function
    parameters = cast(Pairs, ())  # names and defaults; subclasses make it a field
    values: Pairs = field(default=(), compare=False, kw_only=True)  # a variant's parameter values
    base: str = field(default="", kw_only=True)  # the entry that it is a variant of
    spelling: str = field(default="", kw_only=True)  # repr(values): they may not be hashable
    what: ClassVar[str] = "part"

    @property
    def origin(self) -> str:
        code = self.code if isinstance(self.code, str) else definition_of(self.code)
        return code if isinstance(code, str) else f"{code.__module__}.{code.__qualname__}"

    @property
    def is_built_in(self) -> bool:
        return not self.defined_in and self.origin.startswith("chromafit.")

    @property
    def is_rule(self) -> bool:
        return self.code == RULE

    def load(self) -> Callable[..., Any]:
        loaded: Callable[..., Any] = (
            resolve_name(self.code) if isinstance(self.code, str) else self.code
        )
        return loaded

    def call(self, *inputs: Any) -> Any:
        """Call a user's upsampler or metric with this variant's parameter values."""
        return self.load()(*inputs, **self.arguments(dict(self.values)))

    def arguments(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the `given` parameter values, and spell their names as the function does."""
        defaults, named = dict(self.parameters), f"{self.what} '{self.base or self.name}'"
        takes_any = defaults.pop("**", False)
        if given and not (defaults or takes_any):
            raise ChromafitError(f"{named} has no parameters")
        chosen = {
            key if takes_any else choose(f"{self.name} parameter", key, defaults): value
            for key, value in given.items()
        }
        for key, default in defaults.items():
            if default is inspect.Parameter.empty and key not in chosen:
                raise ChromafitError(f"{named} needs a value for its parameter {key}")
        return chosen

    @contextmanager
    def running(self, what: str, detail: str = "") -> Iterator[None]:
        """Prefix any error in the block with the entry's name, and add a plug-in's line."""
        running.append(f"{what} '{self.name}'{detail}")
        try:
            with (error_context if self.is_built_in else plugin_code)(f"{what} '{self.name}'"):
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
        # Running a notebook cell again may replace its own entry, but never anyone else's.
        if taken and taken.origin != entry.origin:
            owner = "a built-in one" if taken.is_built_in else taken.origin
            raise ChromafitError(
                f"the {self.what} name '{entry.name}' is already taken, by {owner}: rename yours"
            )
        if not isinstance(entry.code, str):
            module = getattr(definition_of(entry.code), "__code__", None)
            entry = replace(
                entry, plugin="".join(loading[-1:]), defined_in=getattr(module, "co_filename", "?")
            )
        self._entries[entry.name] = entry

    def vary(self, entry: EntryType, name: str, label: str, values: Mapping[str, Any]) -> EntryType:
        """Register a variant: the same entry under another name, with these parameter values."""
        if name in self._entries and not self._entries[name].base and name != entry.name:
            raise ChromafitError(f"the {self.what} name '{name}' is already taken")
        given = tuple(entry.arguments(dict(entry.values) | dict(values)).items())
        varied = replace(entry, name=name, label=label, values=given, base=entry.base or entry.name)
        self._entries[name] = replace(varied, spelling=repr(given))
        return self._entries[name]

    def with_values(self, entry: EntryType, values: Mapping[str, Any] | None) -> EntryType:
        """The variant of `entry` with these parameter values; with none, the entry."""
        name = variant_name(entry.name, values or {})
        return self.vary(entry, name, entry.label, values) if values else entry

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Undo, at the end of the block, whatever was registered inside it."""
        before = dict(self._entries)
        try:
            yield
        finally:
            self._entries = before

    def names(self) -> list[str]:
        return list(self._entries)

    def __getitem__(self, name: str) -> EntryType:
        return self._entries.get(name) or self._entries[choose(self.what, name, self._entries)]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[EntryType]:
        return iter(self._entries.values())


def definition_of(code: Callable[..., Any]) -> Any:
    """The function or the class behind a decorated function, a partial one or a callable object."""
    code = inspect.unwrap(code)
    if isinstance(code, partial):
        return definition_of(code.func)
    return code if hasattr(code, "__qualname__") else type(code)


def variant_name(name: str, values: Mapping[str, Any]) -> str:
    """A variant's name, such as `blend(alpha=0.5)`; with no values, the plain name."""
    listed = ", ".join(f"{key}={value}" for key, value in values.items())
    return f"{name}({listed})" if values else name


def parse_variant(name: str) -> tuple[str, dict[str, str]]:
    """The inverse of `variant_name`, with the values as text."""
    family, _, listed = name.partition("(")
    return family, dict(re.findall(r"(\w+)=(.*?)(?=, ?\w+=|\)$)", listed))


def parameters_of(function: Callable[..., Any], inputs: int = 1) -> Pairs:
    """The names and defaults of the arguments after the first `inputs`.

    `**` stands for **kwargs.
    """
    found: dict[str, Any] = {}
    with suppress(ValueError):  # a compiled function may tell none
        for each in list(inspect.signature(function).parameters.values())[inputs:]:
            if each.kind is each.VAR_KEYWORD:
                found["**"] = True
            elif each.kind is not each.VAR_POSITIONAL:
                found[each.name] = each.default
    return tuple(found.items())


def call_with(
    function: Callable[..., Any], inputs: Sequence[Any], offered: Mapping[str, Any], /, **given: Any
) -> Any:
    """Call it with `inputs` and `given`, and with those of `offered` that its signature names."""
    named = dict(parameters_of(function, len(inputs)))
    return function(*inputs, **{key: offered[key] for key in offered if key in named} | given)


def summary_of(function: Callable[..., Any]) -> str:
    return (definition_of(function).__doc__ or "").strip().partition("\n")[0]


def declared_files(function: Callable[..., Any], files: Files) -> tuple[str, ...]:
    """Resolve a decorator's `files`, both beside the function's file and in the current folder.

    The function may open either, so both are hashed. A file that is missing is kept under both
    paths, as a rule may still make it.
    """
    names = [files] if isinstance(files, str | os.PathLike) else files
    if not names:
        return ()
    homes = inspect.getfile(definition_of(function)), *loading[-1:], ""
    found: list[str] = []
    for name in map(os.path.expanduser, names):
        places = [os.path.abspath(os.path.join(os.path.dirname(home), name)) for home in homes]
        found += [place for place in places if os.path.exists(place)] or [places[0], places[-1]]
    return tuple(dict.fromkeys(found))
