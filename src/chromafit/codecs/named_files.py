"""The files that a codec's command lines name, on which its bitstreams therefore depend."""

import ast
import glob
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from chromafit.common.watching import is_installed

_OUR_FILES = re.compile(r"\{(input|bitstream|output|scratch)\}")
_PLACEHOLDER = re.compile(r"\{\w+\}")
_MODULE = re.compile(r"(?:-m|\bimport|\bfrom) +([A-Za-z_][\w.]*)")
_LONGEST_SCRIPT = 1 << 20


def possible_paths(line: list[str]) -> Iterator[str]:
    """Each word of a command line, or part of one, that could be a path."""
    for before, word in pairwise(line):
        for setting in re.split("[:, ]", word) if before != "-m" else ():
            value = setting.rpartition("=")[2]
            if re.search("[a-zA-Z]", _PLACEHOLDER.sub("", value)) and not _OUR_FILES.search(value):
                yield os.path.expanduser(value)


def files_behind(value: str) -> Iterator[Path]:
    """The files that a path names: itself, a folder's, or a stem's, for any placeholder's value."""
    pieces = _PLACEHOLDER.split(value)
    filled = re.compile(r"(-?[\d.]+|yuv\w+)".join(map(re.escape, pieces)))
    pattern = "*".join(map(glob.escape, pieces))
    places = list(filter(filled.fullmatch, glob.glob(pattern)))
    if not places and os.sep in value:
        places = glob.glob(f"{pattern}.*")
    for place in map(Path, places):
        if place.is_file():
            yield place
        elif place.is_dir() and not Path.cwd().is_relative_to(place.resolve()):
            inside = (path for path in place.rglob("[!.]*") if "__pycache__" not in path.parts)
            yield from filter(Path.is_file, inside)


def code_behind(lines: list[list[str]], scripts: Iterable[Path]) -> set[Path]:
    """The `scripts`, the modules that the lines name, and the project's code that those use."""
    waiting = [*scripts, *(f for line in lines for f in _named_in(" ".join(line), Path(), True))]
    found = set[Path]()
    while waiting:
        if (path := waiting.pop().resolve()) in found:
            continue
        found.add(path)
        with path.open("rb") as file:
            start = file.read(_LONGEST_SCRIPT)
        if path.suffix == ".py" or re.match(rb"#!.*python", start):
            waiting += _imported_by(path)
        elif path.suffix == ".sh" or start.startswith(b"#!"):
            waiting += _named_in(start.decode(errors="replace"), path.parent, False)
    return found


def _named_in(text: str, folder: Path, installed_too: bool) -> Iterator[Path]:
    """The modules, scripts and programs that a command line or a shell script names."""
    roots = [folder, Path(), *(map(Path, sys.path) if installed_too else ())]
    for module in _MODULE.findall(text):
        yield from _module_files(f"{module}.__main__", roots)
    for word in set(re.findall(r"[\w+./-]+", text)):
        for path in (Path(word), folder / word.lstrip("/")):
            is_code = path.suffix in (".py", ".sh") or ("/" in word and os.access(path, os.X_OK))
            is_near = any(map(path.resolve().is_relative_to, (Path.cwd(), folder.resolve())))
            if is_code and is_near and os.path.isfile(path) and not is_installed(path.absolute()):
                yield path


def _imported_by(script: Path) -> Iterator[Path]:
    """The modules that a Python file imports from its own package, its folder or the project."""
    root = script.parent
    while (root / "__init__.py").exists():
        root = root.parent
    with suppress(SyntaxError, ValueError):  # running it will say so
        for node in ast.walk(ast.parse(script.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, base = getattr(node, "level", 0), getattr(node, "module", None) or ""
                roots = [script.parents[level - 1]] if level else [script.parent, root, Path()]
                for name in (f"{base}.{alias.name}".strip(".") for alias in node.names):
                    if level or not is_installed(script) or script.is_relative_to(_top(name, root)):
                        yield from _module_files(name, roots)


def _top(module: str, root: Path) -> Path:
    return root / module.partition(".")[0]


def _module_files(name: str, roots: list[Path]) -> list[Path]:
    """The files that importing it runs, under the first of the roots that has any."""
    for stem in roots:
        found = list[Path]()
        for part in name.split("."):
            stem = stem / part
            found += filter(os.path.isfile, (stem / "__init__.py", stem.with_name(f"{part}.py")))
        if found:
            return found
    return []
