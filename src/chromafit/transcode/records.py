"""The record of what `encode` has written into a folder, by which later runs know their outputs.

A folder has one hidden JSON file for each suffix. Workers append to a journal beside it, since
rewriting the record for each of thousands of files is slow. A run ends by merging the two.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_file
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.locks import locked
from chromafit.io.atomic import read_json, write_json

FORMAT_VERSION = 1


@dataclass(frozen=True)
class OutputRecord:
    """What is known of one output file. The fields are those of the stored record."""

    source: str  # the input's file name
    source_sha256: str = ""
    settings_sha256: str = ""
    sha256: str = ""
    quality: int | None = None
    score: float | None = None
    notices: list[str] = field(default_factory=list)
    way_sha256: str = ""  # of the input's folder, relative to the output's
    replaces: str | None = None  # the hash of the earlier output, until it is surely gone

    def vouches_for(self, digest: str) -> bool:
        return digest in (self.sha256, self.replaces)

    def is_made_like(self, other: "OutputRecord") -> bool:
        """Whether both are from the same input bytes, with the same settings."""
        made = self.source_sha256, self.settings_sha256
        return made == (other.source_sha256, other.settings_sha256)

    def has_input_of(self, other: "OutputRecord") -> bool:
        """Whether both inputs have one name, and either one folder or one content."""
        is_same = self.way_sha256 in ("", other.way_sha256)
        is_same |= self.source_sha256 == other.source_sha256
        return self.source == other.source and is_same


class Records:
    """The records of any folders, each as it was when it was first asked for."""

    def __init__(self) -> None:
        self._read: dict[Path, dict[str, OutputRecord]] = {}

    def of_folder(self, folder: Path, suffix: str) -> dict[str, OutputRecord]:
        """The entries of a folder's outputs, by their names."""
        if (path := _record_of(folder, suffix)) not in self._read:
            self._read[path] = _entries(path)
        return self._read[path]

    def under(self, folder: Path, suffix: str) -> Iterator[Path]:
        """All the recorded outputs that still lie in the folder, or in one below it."""
        for record in sorted(folder.rglob(_record_of(folder, suffix).name)):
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


def append_to_journal(output: Path, entry: OutputRecord) -> None:
    """The caller must hold the folder's lock."""
    with _record_of(output.parent, output.suffix).with_suffix(".journal").open("a") as journal:
        journal.write("\n" + json.dumps([output.name, asdict(entry)]))


def save_record(
    folder: Path, suffix: str, changes: Mapping[str, tuple[OutputRecord, dict[str, Any]]]
) -> None:
    """Merge the journal into the record, and change some fields of the named outputs' entries.

    An entry is changed only if it is made like the given one: another run may have replaced it.
    """
    with locked(folder):
        entries = _entries(path := _record_of(folder, suffix))
        for name, (like, fields) in changes.items():
            if name in entries and entries[name].is_made_like(like):
                entries[name] = replace(entries[name], **fields)
        outputs = {name: asdict(entry) for name, entry in sorted(entries.items())}
        write_json(path, {"format": FORMAT_VERSION, "outputs": outputs})
        path.with_suffix(".journal").unlink(missing_ok=True)


def _record_of(folder: Path, suffix: str) -> Path:
    return Path(os.path.abspath(folder), f".chromafit{suffix.lower()}.json")


def _entries(path: Path) -> dict[str, OutputRecord]:
    lines, journalled = list[bytes](), {}
    with suppress(OSError):  # first, since another run may be merging it into the record
        lines = path.with_suffix(".journal").read_bytes().splitlines()
    for line in lines:
        with suppress(ValueError, TypeError):  # a kill may have cut one short
            name, fields = json.loads(line)
            journalled[name] = OutputRecord(**fields)
    entries = (_saved(path) if os.path.isfile(path) else {}) | journalled
    return {name: entry for name, entry in entries.items() if Path(name).name == name}


def _saved(path: Path) -> dict[str, OutputRecord]:
    try:
        stored = read_json(path)
        if stored["format"] <= FORMAT_VERSION:
            return {name: OutputRecord(**entry) for name, entry in stored["outputs"].items()}
    except (ChromafitError, OSError, AttributeError, KeyError, TypeError):
        notify(f"{path} is damaged, so the files beside it are not known as earlier outputs")
        return {}
    raise ChromafitError(f"{path}: a later release wrote it; upgrade chromafit")
