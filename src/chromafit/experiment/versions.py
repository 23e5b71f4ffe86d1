"""What a job depends on: chromafit's own code, and the files of the user's parts."""

import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

from chromafit.api.plugins import files_of
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.common.paths import PACKAGE, PAPER_FIGURES
from chromafit.common.registry import Entry
from chromafit.experiment.stages.settings import Settings
from chromafit.subsamplers import Method

LOOP_REVISION = 2  # raise it when the closed loop gives other samples


@cache
def code_version(*, report: bool) -> str:
    """One hash of all the code that the stages run; with `report`, of the report's too."""
    files = [f for f in sorted(PACKAGE.rglob("*.*")) if f.is_file() and f.suffix != ".pyc"]
    left_out = {"bundle", "cli"} if report else {"bundle", "cli", "report"}
    used = [file for file in files if file.relative_to(PACKAGE).parts[0] not in left_out]
    return digest_values(list(map(digest_path, [*used, PAPER_FIGURES])))


class Parts:
    """Knows the files of the user's parts. Each is hashed once, so that all jobs are told alike."""

    def __init__(self, is_generated: Callable[[str], bool]) -> None:
        """`is_generated` says whether a rule makes the file at that path."""
        self._is_generated = cache(is_generated)
        self.checksum = cache(digest_path)
        self._files = cache(self._given_and_generated)

    def _given_and_generated(self, entry: Entry) -> tuple[list[str], list[str]]:
        spellings = (each for path in entry.files for each in (os.path.relpath(path), path))
        made = list(filter(self._is_generated, spellings))
        # A file that does not exist yet is declared in each place where it might be.
        given = [
            path
            for path in files_of(entry)
            if path not in map(os.path.abspath, made)
            and (os.path.exists(path) or Path(path).name not in map(os.path.basename, made))
        ]
        return given, made

    def needs(
        self, entries: Iterable[Entry], files: Iterable[str] = (), *, report: bool = False
    ) -> Settings:
        """The `Needs` of a job that runs these parts, and that reads these other files."""
        entries = [entry for entry in dict.fromkeys(entries) if not entry.is_rule]
        own = [entry for entry in entries if not entry.is_built_in]
        sources = {_short(file): self.checksum(file) for file in files}
        for entry in own:
            with error_context(f"{entry.what} '{entry.name}'"):
                sources |= {_short(file): self.checksum(file) for file in self._files(entry)[0]}
        return {
            "code": code_version(report=report),
            "sources": dict(sorted(sources.items())),
            "generated": sorted({file for entry in own for file in self._files(entry)[1]}),
            "plugins": sorted({entry.plugin and _short(entry.plugin) for entry in own}),
            "variants": [
                [e.what, e.base, e.name, e.label, dict(e.values)] for e in entries if e.base
            ],
        }

    def lasting_version(self, entry: Entry) -> str:
        """The version that `reuse` compares; empty for a part whose rows can never be reused.

        A built-in part has a revision, which survives changes to its code that change no value.
        """
        if entry.is_built_in:
            library = getattr(entry, "library", "")
            described = f", {resolve_name(library)()}" if library else ""
            values = f", {entry.spelling}" if entry.values else ""
            return f"revision {entry.revision}{described}{values}"
        if entry.is_rule or self._files(entry)[1]:
            return ""
        checksums = sorted(map(self.checksum, self._files(entry)[0]))
        return digest_values(entry.base or entry.name, checksums, entry.spelling)


def _short(path: str) -> str:
    """Relative, if it lies in the project, so that a folder that has moved redoes nothing."""
    return os.path.relpath(path) if Path(os.path.abspath(path)).is_relative_to(Path.cwd()) else path


@cache
def library_version(method: Method) -> str | None:
    """The version of the library that a method calls; None if that is not installed."""
    try:
        return str(resolve_name(method.library)()) if method.library else ""
    except ChromafitError as error:
        notify(f"method {method.name} is left out: {error}")
        return None
