"""A hash of the code behind a function, so that an edit redoes what it affects, and no more.

It covers the function's module and, in turn, the modules that it imports from its own package
or folder. Comments, docstrings and layout do not count, nor do public functions that none of
that code mentions: methods that share a file are still redone one at a time.
"""

import ast
import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.basics.digests import digest_file, digest_values
from chromafit.basics.old_names import new_homes

_PACKAGE = Path(__file__).parents[2]
# These say how code is listed, run or reported, and cannot change a sample.
_IMMATERIAL = {"__init__.py", "errors.py", "jit.py", "locks.py", "registry.py", "threads.py"}
_ANY_ATTRIBUTE = "getattr", "vars", "asdict", "__dict__"


class _Statement(NamedTuple):
    function: str  # the name of a public function; else empty
    text: str
    own_names: frozenset[str]  # may mean a function of the same module
    foreign_names: frozenset[str]  # may mean one of any module
    modules: tuple[Path, ...]


def fingerprint(code: str | Callable[..., Any]) -> str:
    """`code` is "chromafit.module:function", or any function with a source file."""
    return _fingerprint(*_place(code))[0]


def script_fingerprint(script: Path) -> str:
    return digest_values(digest_file(script), _fingerprint(script, "run")[0])


def covered_files(code: Callable[..., Any]) -> list[Path]:
    """Those that the fingerprint has read."""
    return _fingerprint(*_place(code))[2]


def mentions(code: Callable[..., Any], attribute: str) -> bool:
    """Whether any of the code behind the function could read an attribute of that name."""
    return bool({attribute, *_ANY_ATTRIBUTE} & _fingerprint(*_place(code))[1])


def _place(code: str | Callable[..., Any]) -> tuple[Path, str]:
    if isinstance(code, str):
        module, _, name = code.partition(":")
        return _PACKAGE.parent / f"{module.replace('.', '/')}.py", name
    function = inspect.unwrap(code)
    return Path(inspect.getfile(function)).resolve(), function.__name__


@cache
def _fingerprint(path: Path, name: str) -> tuple[str, set[str], list[Path]]:
    """The hash, every name that the code mentions, and its files."""
    own_names, foreign_names = {path: {"", name}}, set[str]()
    included: set[tuple[Path, _Statement]] = set()
    while added := {
        (module, statement)
        for module, names in own_names.items()
        for statement in _statements(module)
        if (module, statement) not in included
        and (statement.function in names or statement.function in foreign_names)
    }:
        included |= added
        for module, statement in added:
            own_names[module] |= statement.own_names
            foreign_names |= statement.foreign_names
            for imported in statement.modules:
                own_names.setdefault(imported, {""})
    texts = ([s.text for s in _statements(m) if (m, s) in included] for m in own_names)
    return (
        digest_values(name, sorted(texts)),
        foreign_names.union(*own_names.values()),
        list(own_names),
    )


@cache
def _statements(path: Path) -> list[_Statement]:
    tree, statements = ast.parse(path.read_bytes()), []
    for node in _without_docstring(tree):
        function = node.name if isinstance(node, ast.FunctionDef) and node.name[0] != "_" else ""
        parts: defaultdict[type, list[Any]] = defaultdict(list)
        text = repr(_plain(node, parts))
        own = frozenset(part.id for part in parts[ast.Name])
        foreign = {part.attr for part in parts[ast.Attribute]}
        foreign |= {part.name for part in parts[ast.alias]}
        if "*" in foreign:  # a star import makes any bare name a foreign one
            foreign |= {part.id for part in ast.walk(tree) if isinstance(part, ast.Name)}
        modules = tuple(_imported(parts[ast.Import] + parts[ast.ImportFrom], path))
        statements.append(_Statement(function, text, own, frozenset(foreign), modules))
    return statements


def _without_docstring(node: ast.Module | ast.FunctionDef | ast.ClassDef) -> list[ast.stmt]:
    return node.body[ast.get_docstring(node, clean=False) is not None :]


def _plain(value: Any, parts: defaultdict[type, list[Any]]) -> Any:
    """A tree as nested lists, with its nodes filed in `parts` on the way, to spare more walks."""
    kind = type(value)
    if kind is list:
        return [_plain(each, parts) for each in value]
    if not isinstance(value, ast.AST):
        return value
    if kind is ast.FunctionDef or kind is ast.ClassDef:
        value.body = _without_docstring(value)  # type: ignore[attr-defined, arg-type]
    parts[kind].append(value)
    # Python 3.12 added this field, and a colleague's hash should not depend on their Python.
    fields = (f for f in value._fields if f != "type_params" or getattr(value, f))
    return [kind.__name__, *[_plain(getattr(value, field), parts) for field in fields]]


@cache
def _home(module: Path) -> tuple[Path, str | None]:
    """The folder that its imports start from, and its top package."""
    root = module.parent
    while (root / "__init__.py").exists():
        root = root.parent
    return root, module.relative_to(root).parts[0] if root != module.parent else None


def _imported(imports: list[ast.Import | ast.ImportFrom], importer: Path) -> Iterator[Path]:
    root, own_package = _home(importer)
    for node in imports:
        level, base = getattr(node, "level", 0), getattr(node, "module", None) or ""
        named = base, *(f"{base}.{alias.name}".strip(".") for alias in node.names)
        for dotted in (home for name in named for home in new_homes(name) or [name]):
            top = dotted.partition(".")[0]
            if not level and top != "chromafit" and own_package not in (None, top):
                continue
            folder = importer.parents[level - 1] if level else root
            stem = (_PACKAGE.parent if top == "chromafit" else folder) / dotted.replace(".", "/")
            for path in (Path(f"{stem}.py"), stem / "__init__.py"):
                if path.is_file() and not (top == "chromafit" and path.name in _IMMATERIAL):
                    yield path
