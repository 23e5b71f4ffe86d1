"""Version hashes of methods, upsamplers, demosaickers and metrics, for cache keys and `reuse`."""

import ast
import re
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from chromafit.codecs import NATIVE
from chromafit.common.digests import digest_file, digest_path, digest_values
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.common.paths import PACKAGE
from chromafit.common.registry import Entry, Registry, definition_of
from chromafit.compat.tracing import traced_version
from chromafit.compat.workflow import FIRST_LOOP_VERSIONS
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.experiment.planning.codec_files import codec_code as codec_code
from chromafit.experiment.planning.dependencies import Dependencies
from chromafit.experiment.planning.external import EXTERNAL
from chromafit.experiment.planning.fingerprint import (
    any_mentions,
    covered_files,
    digest_files,
    fingerprint,
    with_our_modules,
)
from chromafit.experiment.planning.generated_files import generated_files, given_files
from chromafit.subsamplers import Method
from chromafit.upsamplers import UPSAMPLERS

_LOOP_REVISION = 1  # raised when the closed loop gives other samples
_METHOD_DECORATOR = re.compile(r"(?:\w+\.)?subsampler\('([\w-]+)'[^@]*")


def _dependencies(entry: Entry) -> Dependencies:
    """The user's files that the entry depends on: its own, and all that they import or run."""
    dependencies, registering = Dependencies(), entry.plugin or entry.registered_in
    if registering.endswith(("Snakefile", ".smk")):
        raise ChromafitError("jobs cannot load it from a file of rules: move it to methods/NAME.py")
    for file in (covered_files(entry.code)[0], Path(registering)):
        if file.is_file() and not file.is_relative_to(PACKAGE):
            dependencies.follow_file(file)
    if not entry.files:
        dependencies.name_unwatched(f"'{entry.name}'", "list it under `files`, or use --forcerun")
    return dependencies


@cache
def entry_version(entry: Entry) -> str:
    """A hash of the entry's code, its declared files and its parameter values."""
    with error_context(f"'{entry.name}'"):
        declared: list[object] = [*map(digest_path, given_files(entry)), *generated_files(entry)]
        declared += [dict(entry.values)] * bool(entry.values)
        if entry.is_built_in:
            return digest_values(fingerprint(entry.code), declared)
        dependencies, name = _dependencies(entry), definition_of(entry.code).__name__  # type: ignore[arg-type]
        ours = (
            set(with_our_modules([*dependencies.files, *covered_files(entry.code)]))
            - dependencies.files
        )
        own = dependencies.digests()
        if not dependencies.picks_by_name:
            own = sorted(
                _without_other_methods(file, dependencies.files, name)
                for file in dependencies.files
            )
        return digest_values(entry.base or entry.name, own, digest_files(ours), declared)


def _without_other_methods(file: Path, files: set[Path], own: str) -> str:
    """Hash the file without its other `@subsampler` functions, unless something refers to them.

    So editing a method does not invalidate the rows of a metric that is defined in the same file.
    """
    texts = {each: each.read_text("utf-8", "replace") for each in files}

    def is_other_method(node: ast.stmt) -> bool:
        if not isinstance(node, ast.FunctionDef) or node.name == own:
            return False
        if not (
            found := _METHOD_DECORATOR.fullmatch(" @".join(map(ast.unparse, node.decorator_list)))
        ):
            return False
        rest = "\n".join(texts.values()).replace(
            ast.get_source_segment(texts[file], node) or "", ""
        )
        return len(re.findall(rf"\b({node.name}|{found[1]})\b", rest)) == 1  # in its decorator

    try:
        statements = ast.parse(texts[file]).body
    except (SyntaxError, ValueError):
        return digest_file(file)
    return digest_values([ast.unparse(node) for node in statements if not is_other_method(node)])


def lasting_version(registry: Registry[Any], name: str) -> str:
    """The version that `reuse` compares. A built-in entry has a revision, which survives
    refactoring.
    """
    if name == NATIVE and registry is UPSAMPLERS:
        return "the codec's"
    if not (entry := registry[name]).is_built_in:
        return entry_version(entry)
    library = getattr(entry, "library", "")
    return f"revision {entry.revision}" + (library and f", {resolve_name(library)()}")


@cache
def released_version(registry: Registry[Any], name: str) -> str:
    """The hash that release ed55997 gave a user's entry; empty if that hash could miss an edit."""
    if name not in registry or registry[name].is_built_in:
        return ""
    if registry[name].values or generated_files(registry[name]):
        return ""
    dependencies = _dependencies(registry[name])
    return traced_version(registry[name], dependencies.files, dependencies.picks_by_name)


@cache
def upsampler_version(name: str) -> str:
    if name == NATIVE:  # the library's version is in the key of the encode
        return fingerprint("chromafit.codecs.avif:Avif")
    entry = UPSAMPLERS[name]
    if entry.mix:
        return digest_values([(upsampler_version(part), share) for part, share in entry.mix])
    runner = fingerprint("chromafit.upsamplers.apply:apply_upsampler")
    side_info = entry.side_info and fingerprint(entry.side_info)
    library = entry.library and resolve_name(entry.library)()
    return digest_values(entry_version(entry), runner, side_info, library)


@cache
def library_version(method: Method) -> str | None:
    """The version of the library that a method calls; None if that is not installed."""
    try:
        return str(resolve_name(method.library)()) if method.library else ""
    except ChromafitError as error:
        notify(f"method {method.name} is left out: {error}")
        return None


@cache
def reads(method: Method, setting: str) -> bool:
    """Whether the `upsampler` or the `effort` can change what the method gives."""
    if setting == "upsampler" and method.aims:
        return True
    if isinstance(method.code, str):
        return setting == "effort" and method.has_efforts
    files = with_our_modules([*_dependencies(method).files, *covered_files(method.code)])
    return any_mentions(files, setting)


def frame_version(method: Method, upsampler: str) -> str:
    if method.code == EXTERNAL:
        return ""  # the rule's output has the hash in its name
    runner = fingerprint("chromafit.subsamplers.apply:apply_method")
    aim = (method.aims or UPSAMPLERS[upsampler].side_info) and upsampler_version(upsampler)
    return digest_values(entry_version(method), runner, library_version(method), aim)


def demosaicker_version(name: str) -> str:
    """Empty for the default, which the prepared image covers."""
    return "" if name == DEFAULT_DEMOSAICKER else entry_version(DEMOSAICKERS[name])


def inverse_version(method: Method) -> str:
    if not method.inverse:
        return ""
    return f"revision {method.revision}" if method.is_built_in else entry_version(method)


@cache
def loop_version(aim: str) -> str:
    return digest_values(
        fingerprint("chromafit.transcode.closed_loop:closed_loop"), upsampler_version(aim)
    )


def lasting_loop_version(aim: str) -> str:
    first = FIRST_LOOP_VERSIONS.get(aim) if _LOOP_REVISION == 1 else None
    return first or digest_values(_LOOP_REVISION, lasting_version(UPSAMPLERS, aim))
