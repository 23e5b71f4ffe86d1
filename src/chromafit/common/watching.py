"""Finding out which of the project's files a user's function reads, through an audit hook."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from chromafit.common.paths import PACKAGE
from chromafit.common.registry import loading, running

_COMPILED_CODE = ".nbi", ".nbc"  # numba's cache
_watchers: list[set[str]] = []


@contextmanager
def files_read(*folders: Path) -> Iterator[set[str]]:
    """Collect the project's files that plug-ins open, import or run inside the block.

    The set holds their real paths, once the block has ended. The project is the current folder
    and `folders`, plus any Python module that is not installed.
    """
    _add_hook()
    seen, found, start = set[str](), set[str](), time.time()
    _watchers.append(seen)
    try:
        yield found
    finally:
        _watchers.pop()
    roots = [folder.resolve() for folder in (Path(), *folders)]
    for name in seen:
        is_bytecode = name.endswith(".pyc") and "__pycache__" in name
        path = Path(os.path.abspath(source_from_cache(name) if is_bytecode else name))
        # A file that is newer than the block is one that the plug-in wrote for itself.
        if os.path.isfile(path) and _is_in_project(path, roots) and path.stat().st_ctime < start:
            found.add(os.path.realpath(path))


@cache
def _add_hook() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if not (_watchers and (running or loading)):
        return
    names: list[Any] = []
    if event == "open" and arguments[2] & os.O_ACCMODE == os.O_RDONLY:
        names = [arguments[0]]
    elif event in ("ctypes.dlopen", "import"):  # an import names a file only if it is compiled
        names = list(arguments[:2])
    elif event in ("subprocess.Popen", "os.system"):
        command = arguments[1] if event == "subprocess.Popen" else arguments[:1]
        names = [*command, *(part for word in command for part in os.fsdecode(word).split())]
    paths = (name for name in names if isinstance(name, str | bytes | os.PathLike))
    _watchers[-1].update(map(os.fsdecode, paths))


def is_installed(path: Path) -> bool:
    """Whether the file belongs to Python, to an installed package or to chromafit."""
    homes = [Path(os.__file__).parent, PACKAGE, Path(sys.prefix, "bin")]
    in_packages = bool({"site-packages", "dist-packages"} & set(path.parts))
    return in_packages or any(map(path.is_relative_to, homes))


def _is_in_project(path: Path, roots: list[Path]) -> bool:
    if is_installed(path) or path.suffix in _COMPILED_CODE:
        return False
    inside = (path.relative_to(root) for root in roots if path.is_relative_to(root))
    is_visible = any(not any(folder.startswith(".") for folder in p.parts[:-1]) for p in inside)
    return is_visible or path.suffix == ".py"
