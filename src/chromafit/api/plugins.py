"""Loading of users' methods, upsamplers and metrics, from files and from installed packages."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError, notify, plugin_code
from chromafit.common.paths import PROJECT_PLUGINS
from chromafit.common.registry import Entry, EntryType, Registry, definition_of, loading
from chromafit.common.watching import files_read
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS, Method
from chromafit.upsamplers import UPSAMPLERS

_ALL: list[Registry[Any]] = [METHODS, UPSAMPLERS, DEMOSAICKERS, METRICS]
REGISTRIES = {registry.what: registry for registry in _ALL}
ENTRY_POINT_GROUP = "chromafit.methods"
FILE_MODULE_PREFIX = "chromafit_plugin_"

failures: list[str] = []  # of the plug-ins that were left out
helper_files: set[str] = set()  # the project's files that plug-ins read as they were loaded


def find(registry: Registry[EntryType], name: str) -> EntryType:
    """Look a name up. Installed plug-ins are loaded only if they might provide it."""
    if name not in registry:
        load_installed()
    with failures_named():
        try:
            return registry[name]
        except ChromafitError as error:
            files = sorted(PROJECT_PLUGINS.glob("[!._]*.py"))
            if failures or not files:
                raise
            options = " or ".join(f"--plugin {file}" for file in files)
            raise ChromafitError(f"{error} For one of your own, give {options}.") from error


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
    module = sys.modules[name] = module_from_spec(spec)
    sys.path.append(str(resolved.parent))  # as for a script, its neighbours can be imported
    source = resolved.read_bytes()  # cached bytecode would miss an edit within the same second
    loading.append(str(resolved))
    try:
        with plugin_code(path), files_read(resolved.parent) as read:
            exec(compile(source, str(resolved), "exec"), module.__dict__)
        helper_files.update(read)
    except ChromafitError:
        del sys.modules[name]
        raise
    finally:
        loading.pop()


def files_of(entry: Entry) -> list[str]:
    """The files that a user's function depends on: its code, the project's helpers, its `files`."""
    if (entry.plugin or entry.defined_in).endswith(("Snakefile", ".smk")):
        raise ChromafitError("jobs cannot load it from a file of rules: move it to methods/NAME.py")
    assert not isinstance(entry.code, str)
    module = definition_of(entry.code).__module__
    own = [entry.plugin, entry.defined_in, *helper_files]
    if not entry.plugin:  # it came with a package, any module of which it may use
        package = [
            m
            for name, m in sys.modules.items()
            if f"{name}.".startswith(module.partition(".")[0] + ".")
        ]
        own += [getattr(each, "__file__", None) or "" for each in package]
    return [*sorted(filter(os.path.isfile, set(own))), *entry.files]
