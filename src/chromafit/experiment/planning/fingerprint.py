"""A hash of the code behind a function: its whole file, and the modules of ours that it imports."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_file, digest_values
from chromafit.common.paths import PACKAGE
from chromafit.common.registry import definition_of
from chromafit.compat.old_names import new_homes

# These say how code is listed, run or reported, and cannot change a sample.
_IMMATERIAL = {"__init__.py", "errors.py", "jit.py", "locks.py", "registry.py", "threads.py"}
_IMPORT = re.compile(
    r"^\s*(?:from|import) (chromafit[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE
)

Code = str | Callable[..., Any]  # "chromafit.module:function", or a function with a source file


def fingerprint(code: Code) -> str:
    name = code if isinstance(code, str) else definition_of(code).__name__
    return digest_values(name, digest_files(covered_files(code)))


def script_fingerprint(script: Path) -> str:
    return digest_files(with_our_modules([script]))


def digest_files(files: Iterable[Path]) -> str:
    return digest_values(sorted(_read(file)[0] for file in files))


def covered_files(code: Code) -> list[Path]:
    """The function's own file, followed by the modules of ours that it imports."""
    if isinstance(code, str):
        return with_our_modules([_path(code.partition(":")[0])])
    return with_our_modules([Path(inspect.getfile(definition_of(code))).resolve()])


def any_mentions(files: Iterable[Path], attribute: str) -> bool:
    reading = re.compile(rf"\b({attribute}|getattr|vars|asdict|__dict__)\b".encode())
    return any(reading.search(file.read_bytes()) for file in files)


def with_our_modules(files: Iterable[Path]) -> list[Path]:
    found = list(files)
    seen = set(found)
    for file in found:
        found += (new := _read(file)[1] - seen)
        seen |= new
    return found


def _path(module: str) -> Path:
    return PACKAGE.parent / f"{module.replace('.', '/')}.py"


@cache
def _read(file: Path) -> tuple[str, set[Path]]:
    """Its hash, and the modules of ours that it imports."""
    digest, modules = digest_file(file), list[str]()
    for package, names in _IMPORT.findall(file.read_text("utf-8", "replace")):
        modules += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return digest, {path for module in modules for path in _material_files(module)}


@cache
def _material_files(module: str) -> list[Path]:
    paths = map(_path, new_homes(module) or [module])
    return [path for path in paths if path.name not in _IMMATERIAL and path.is_file()]
