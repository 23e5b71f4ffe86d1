"""Loading of users' methods, from their files and from installed packages."""

import hashlib
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from chromafit.errors import ChromafitError, describe, notify
from chromafit.subsamplers import METHODS, Method

ENTRY_POINT_GROUP = "chromafit.methods"
FILE_MODULE_PREFIX = "chromafit_plugin_"


def find_method(name: str) -> Method:
    if name not in METHODS:
        load_installed()
    return METHODS[name]


@cache
def load_installed() -> None:
    from importlib.metadata import entry_points  # slow, and built-in methods never need it

    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry_point.load()
        except Exception as error:
            notify(f"the plug-in '{entry_point.name}' was left out: {describe(error)}")


def load_file(path: str | Path) -> None:
    """Import a Python file, once, so that its decorated functions register."""
    resolved = Path(path).resolve()
    name = FILE_MODULE_PREFIX + hashlib.sha256(bytes(resolved)).hexdigest()[:12]
    if name in sys.modules:
        return
    spec = spec_from_file_location(name, resolved)
    if not resolved.is_file() or spec is None:
        raise ChromafitError(f"{path}: no such Python file")
    module = sys.modules[name] = module_from_spec(spec)
    sys.path.append(str(resolved.parent))  # as for a script, its neighbours can be imported
    try:
        # From the source: cached bytecode misses an edit made within the same second.
        exec(compile(resolved.read_bytes(), str(resolved), "exec"), module.__dict__)
    except Exception as error:
        del sys.modules[name]
        raise ChromafitError(f"{path}: {describe(error)}") from error
