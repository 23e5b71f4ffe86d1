"""The record of what `encode` has written into a folder, by which later runs know their outputs.

Each output folder has one hidden record for each suffix, with no path outside it. A journal beside
it gets each entry just before the output appears, and is merged into the record on saving.
"""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from chromafit.common.digests import digest_file
from chromafit.common.errors import ChromafitError, notify
from chromafit.io.atomic import locked, read_json, write_json

FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 2


@dataclass(frozen=True)
class OutputRecord:
    """What is known of one output file."""

    source: str  # the input's file name
    source_sha256: str = ""
    settings_sha256: str = ""
    sha256: str = ""
    quality: int | None = None
    score: float | None = None
    notices: list[str] = field(default_factory=list)
    way_sha256: str = ""  # of the input's path from the output's folder
    replaces: str | None = None  # until the write is known to be done: the hash of what was there

    def vouches_for(self, digest: str) -> bool:
        return digest in (self.sha256, self.replaces)

    def is_made_like(self, other: "OutputRecord") -> bool:
        """From the same input bytes, with the same settings."""
        made = self.source_sha256, self.settings_sha256
        return made == (other.source_sha256, other.settings_sha256)

    def has_input_of(self, other: "OutputRecord") -> bool:
        """An input is the same while it keeps its name, and its place or its content."""
        is_there = self.way_sha256 in ("", other.way_sha256)
        return self.source == other.source and (
            is_there or self.source_sha256 == other.source_sha256
        )


_Change = Callable[[OutputRecord | None], OutputRecord | None]


def record_name(suffix: str) -> str:
    return f".chromafit{suffix.lower()}.json"


class Records:
    def __init__(self) -> None:
        self._read: dict[Path, dict[str, OutputRecord]] = {}
        self._changes: dict[Path, list[tuple[str, _Change]]] = {}
        self._saved_at = time.monotonic()

    def of_folder(self, folder: Path, suffix: str) -> dict[str, OutputRecord]:
        """By the output's name."""
        if (path := _record_of(folder, suffix)) not in self._read:
            self._read[path] = _entries(path)
        return self._read[path]

    def under(self, folder: Path, suffix: str) -> Iterator[Path]:
        """All the recorded outputs that still lie in the folder, or in one below it."""
        for record in sorted(folder.rglob(record_name(suffix))):
            paths = (record.with_name(name) for name in self.of_folder(record.parent, suffix))
            yield from filter(Path.exists, paths)

    def get(self, output: Path) -> OutputRecord | None:
        return self.of_folder(output.parent, output.suffix).get(output.name)

    def is_ours(self, path: Path) -> bool:
        """Whether `encode` wrote the file, and it has not been edited since."""
        entry = self.get(path)
        with suppress(OSError):
            return bool(entry and path.is_file() and entry.vouches_for(digest_file(path)))
        return False

    def amend(self, output: Path, change: _Change) -> None:
        """Apply `change` to an output's entry.

        `save` applies it again to the entry on disk, so that concurrent runs lose nothing.
        """
        _apply(self.of_folder(output.parent, output.suffix), output.name, change)
        record = _record_of(output.parent, output.suffix)
        self._changes.setdefault(record, []).append((output.name, change))

    def save(self, *, if_due: bool = False) -> None:
        if if_due and time.monotonic() < self._saved_at + _SECONDS_BETWEEN_SAVES:
            return
        for path, changes in self._changes.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with locked(path.parent):
                entries = self._read[path] = _entries(path, quiet=True)
                for name, change in changes:
                    _apply(entries, name, change)
                outputs = {name: _stored(entry) for name, entry in sorted(entries.items())}
                if outputs:
                    write_json(path, {"format": FORMAT_VERSION, "outputs": outputs}, ascii=True)
                else:
                    path.unlink(missing_ok=True)
                _journal_of(path).unlink(missing_ok=True)
        self._changes, self._saved_at = {}, time.monotonic()


def append_to_journal(output: Path, entry: OutputRecord) -> None:
    """Append an entry to the journal. The caller must hold the folder's lock."""
    with _journal_of(_record_of(output.parent, output.suffix)).open("a") as journal:
        journal.write("\n" + json.dumps([output.name, _stored(entry)]))


def _record_of(folder: Path, suffix: str) -> Path:
    return Path(os.path.abspath(folder), record_name(suffix))


def _journal_of(record: Path) -> Path:
    return record.with_suffix(".journal")


def _stored(entry: OutputRecord) -> dict[str, object]:
    return {k: v for k, v in asdict(entry).items() if k != "replaces" or v is not None}


def _apply(entries: dict[str, OutputRecord], name: str, change: _Change) -> None:
    if entry := change(entries.pop(name, None)):
        entries[name] = entry


def _entries(path: Path, *, quiet: bool = False) -> dict[str, OutputRecord]:
    lines, announced = list[bytes](), {}
    with suppress(OSError):  # first, as a save moves its entries into the record
        lines = _journal_of(path).read_bytes().splitlines()
    for line in lines:
        with suppress(ValueError, TypeError):  # a kill may have cut one short
            name, fields = json.loads(line)
            announced[name] = OutputRecord(**fields)
    entries = _saved(path, quiet) | announced
    return {name: entry for name, entry in entries.items() if Path(name).name == name}


def _saved(path: Path, quiet: bool) -> dict[str, OutputRecord]:
    if not os.path.isfile(path):
        return {}
    try:
        stored = read_json(path)
        if stored["format"] <= FORMAT_VERSION:
            return {name: OutputRecord(**entry) for name, entry in stored["outputs"].items()}
    except (ChromafitError, OSError, AttributeError, KeyError, TypeError):
        if not quiet:
            notify(f"{path} is damaged, so the files beside it are not known as earlier outputs")
        return {}
    raise ChromafitError(f"{path}: a later release wrote it; upgrade chromafit")
