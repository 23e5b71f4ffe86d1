"""How release ed55997 hashed a user's upsampler or metric, so that its rows can still be reused.

It followed a function through the names that it mentions, and left out the other functions.
"""

import ast
import inspect
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.common.digests import digest_file, digest_path, digest_values
from chromafit.common.paths import PACKAGE
from chromafit.common.registry import Entry, definition_of
from chromafit.compat.old_names import new_homes

_IMMATERIAL = {"__init__.py", "errors.py", "jit.py", "locks.py", "registry.py", "threads.py"}
_OUR_DECORATOR = re.compile(r"(\w+\.)?(subsampler|upsampler|metric)\(")


class _Statement(NamedTuple):
    function: str  # the name of a public function; else empty
    text: str
    own_names: frozenset[str]  # may mean a function of the same module
    foreign_names: frozenset[str]  # may mean one of any module
    modules: tuple[Path, ...]
    may_register: bool  # a decorator of the user's may put it where its name is not mentioned


def traced_version(entry: Entry, files: Collection[Path], picks_by_name: bool) -> str:
    """`files` are all of the user's that it reaches. Empty where that hash could miss an edit."""
    function = definition_of(entry.load())
    path, name = Path(inspect.getfile(function)).resolve(), function.__name__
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
    left_out = (
        s for m in own_names if m in files for s in _statements(m) if (m, s) not in included
    )
    if not picks_by_name and any(statement.may_register for statement in left_out):
        return ""
    texts = ([s.text for s in _statements(m) if (m, s) in included] for m in own_names)
    others = sorted(digest_file(each) for each in files if picks_by_name or each not in own_names)
    declared = list(map(digest_path, entry.files))
    return digest_values(digest_values(name, sorted(texts)), declared, *others)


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
        decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
        hidden = any(not _OUR_DECORATOR.match(each) for each in decorators)
        statements.append(_Statement(function, text, own, frozenset(foreign), modules, hidden))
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
            stem = (PACKAGE.parent if top == "chromafit" else folder) / dotted.replace(".", "/")
            for path in (Path(f"{stem}.py"), stem / "__init__.py"):
                if path.is_file() and not (top == "chromafit" and path.name in _IMMATERIAL):
                    yield path
