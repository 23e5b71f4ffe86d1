"""Loading of users' methods, upsamplers and metrics, from files and from installed packages."""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from chromafit.common.errors import ChromafitError, notify, plugin_code
from chromafit.common.paths import PROJECT_PLUGINS
from chromafit.common.registry import EntryType, Registry, loading
from chromafit.io.atomic import note_reading
from chromafit.subsamplers import METHODS, Method

ENTRY_POINT_GROUP = "chromafit.methods"
FILE_MODULE_PREFIX = "chromafit_plugin_"

failures: list[str] = []  # of the plug-ins that were left out


def find(registry: Registry[EntryType], name: str) -> EntryType:
    """Look a name up. Installed plug-ins are loaded only if they might provide it."""
    if name not in registry or registry[name].overridable:
        load_installed()
    with failures_named():
        try:
            return registry[name]
        except ChromafitError:
            _refuse_if_only_in_project(registry.what, name)
            raise


def _refuse_if_only_in_project(what: str, name: str) -> None:
    """Point to --plugin if the name is defined in methods/, which only experiments load unasked."""
    quoted = re.compile(rf"""\(\s*(name\s*=\s*)?["']{re.escape(str(name))}["']""", re.IGNORECASE)
    for file in [] if failures else sorted(PROJECT_PLUGINS.glob("[!._]*")):
        advice = {".py": f"give --plugin {file}", ".smk": "a rule runs only in experiments"}
        if file.suffix in advice and quoted.search(file.read_text("utf-8", "replace")):
            raise ChromafitError(
                f"unknown {what} '{name}'. {file} has that name: {advice[file.suffix]}."
            )


def find_method(name: str) -> Method:
    return find(METHODS, name)


@contextmanager
def failures_named() -> Iterator[None]:
    """Add any plug-in's load error to an "unknown name" error, since it may be the cause."""
    try:
        yield
    except ChromafitError as error:
        if not failures or "unknown " not in str(error):
            raise
        raise ChromafitError(f"{error} A plug-in failed to load: {'; '.join(failures)}") from error


@contextmanager
def left_out_if_broken() -> Iterator[None]:
    try:
        yield
    except ChromafitError as error:
        failures.append(str(error))
        notify(f"a plug-in was left out: {error}")


@cache
def load_installed() -> None:
    from importlib.metadata import entry_points  # slow, and built-in methods never need it

    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        with left_out_if_broken(), plugin_code(f"the entry point '{entry_point.name}'"):
            entry_point.load()


def load_file(path: str | Path) -> None:
    """Import a Python file, once, so that its decorated functions register."""
    resolved = Path(path).resolve()
    name = FILE_MODULE_PREFIX + hashlib.sha256(bytes(resolved)).hexdigest()[:12]
    if name in sys.modules:
        return
    spec = spec_from_file_location(name, resolved)
    if not resolved.is_file() or spec is None:
        raise ChromafitError(f"{path}: no such Python file")
    note_reading(path)
    module = sys.modules[name] = module_from_spec(spec)
    sys.path.append(str(resolved.parent))  # as for a script, its neighbours can be imported
    loading.append(str(resolved))
    try:
        with plugin_code(path):
            # From the source: cached bytecode misses an edit made within the same second.
            exec(compile(resolved.read_bytes(), str(resolved), "exec"), module.__dict__)
    except ChromafitError:
        del sys.modules[name]
        raise
    finally:
        loading.pop()
