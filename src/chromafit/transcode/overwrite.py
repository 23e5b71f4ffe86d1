"""The one rule for what `encode` may overwrite.

An output that the user names is overwritten, unless it is an input or is write-protected. Under a
name that we choose, we overwrite only a file that the record proves we made from the same input.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from chromafit.common.digests import digest_bytes, digest_file, file_state
from chromafit.common.errors import ChromafitError
from chromafit.common.locks import locked
from chromafit.transcode.records import OutputRecord, Records, append_to_journal


class OutputKeptError(ChromafitError):
    """A file that may be the user's is in the way. The message says that it stays."""


def check_writable(output: Path) -> None:
    if os.path.isfile(output) and not output.stat().st_mode & stat.S_IWUSR:
        raise ChromafitError(f"{output} is write-protected")


class OutputGuard:
    """Guards one output whose name we chose, from the first check until the file is in place."""

    def __init__(self, source: Path, output: Path, settings: str) -> None:
        self.source, self.output, self._state = source, output, file_state(source)
        way = os.path.relpath(source.parent.resolve(), output.parent.resolve())
        self.wanted = OutputRecord(
            source.name, digest_file(source), settings, way_sha256=digest_bytes(os.fsencode(way))
        )
        self._ours = ""  # the hash of the file there, when it was last found to be ours

    def check(self, records: Records) -> OutputRecord | None:
        """The existing output's record; None if there is no file; an error if it must be kept."""
        if not os.path.lexists(output := self.output):
            return None
        entry, digest = records.get(output), self._digest()
        if not (entry and entry.vouches_for(digest)):
            why = "no record shows it as an earlier output"
            why = "it has changed since it was written" if entry and entry.sha256 else why
        elif not entry.has_input_of(self.wanted):
            why = f"it was made from another input, called {entry.source}"
        else:
            self._ours = digest
            return entry
        raise OutputKeptError(
            f"{output} is there already, and stays, since {why}. Delete it to have it made anew."
        )

    def is_met(self, entry: OutputRecord) -> bool:
        """Whether the existing output is complete, and has this input and these settings."""
        return entry.is_made_like(self.wanted) and entry.replaces is None

    def _digest(self) -> str:
        is_plain = self.output.is_file() and not self.output.is_symlink()
        return digest_file(self.output) if is_plain else "a link, a folder or a pipe"

    def _input_has_changed(self) -> bool:
        with suppress(OSError):
            is_touched = file_state(self.source) != self._state
            return is_touched or digest_file(self.source) != self.wanted.source_sha256
        return True

    @contextmanager
    def placing(self, partial: Path) -> Iterator[None]:
        """Wrap the rename: check the rule again under a lock, and journal the entry first."""
        entry = replace(self.wanted, sha256=digest_file(partial))
        if self._input_has_changed():  # then it is not known what was coded
            entry = replace(entry, settings_sha256="unknown")
        with locked(self.output.parent):
            if os.path.lexists(self.output) and self._digest() != self._ours:
                self.check(Records())
            check_writable(self.output)
            append_to_journal(self.output, replace(entry, replaces=self._ours))
            yield
            append_to_journal(self.output, entry)
