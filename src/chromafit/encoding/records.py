"""What `encode` has written into a folder, so that another run knows its own files.

Each folder that gets outputs has one hidden record for each suffix. It names no other folder.
"""

import os
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path

from chromafit.basics.digests import digest_file
from chromafit.basics.errors import ChromafitError, notify
from chromafit.io.atomic import read_json, write_json

FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 2


@dataclass(frozen=True)
class Entry:
    source: str  # its name
    source_sha256: str = ""
    settings_sha256: str = ""
    sha256: str = ""  # empty while the file is being written
    quality: int | None = None
    score: float | None = None
    notices: list[str] = field(default_factory=list)


def record_name(suffix: str) -> str:
    return f".chromafit{suffix.lower()}.json"


class Records:
    def __init__(self) -> None:
        self._read: dict[Path, dict[str, Entry]] = {}
        self._changed: set[Path] = set()
        self._saved_at = time.monotonic()

    def of_folder(self, folder: Path, suffix: str) -> dict[str, Entry]:
        """By the output's name."""
        path = Path(os.path.abspath(folder), record_name(suffix))
        if path not in self._read:
            self._read[path] = _entries(path)
        return self._read[path]

    def under(self, folder: Path, suffix: str) -> Iterator[Path]:
        """All the recorded outputs that still lie in the folder, or in one below it."""
        for record in sorted(folder.rglob(record_name(suffix))):
            paths = (record.with_name(name) for name in self.of_folder(record.parent, suffix))
            yield from filter(Path.exists, paths)

    def get(self, output: Path) -> Entry | None:
        return self.of_folder(output.parent, output.suffix).get(output.name)

    def is_ours(self, path: Path) -> bool:
        """One that has been edited since is the user's."""
        entry = self.get(path)
        return bool(entry and path.is_file() and entry.sha256 in ("", digest_file(path)))

    def put(self, output: Path, entry: Entry | None) -> None:
        entries = self.of_folder(output.parent, output.suffix)
        entries.pop(output.name, None)
        entries.update({output.name: entry} if entry else {})
        self._changed.add(Path(os.path.abspath(output.parent), record_name(output.suffix)))

    def save(self, *, if_due: bool = False) -> None:
        if if_due and time.monotonic() < self._saved_at + _SECONDS_BETWEEN_SAVES:
            return
        for path in self._changed:
            outputs = {name: asdict(entry) for name, entry in sorted(self._read[path].items())}
            if outputs:
                write_json(path, {"format": FORMAT_VERSION, "outputs": outputs}, ascii=True)
            else:
                path.unlink(missing_ok=True)
        self._changed, self._saved_at = set(), time.monotonic()


def _entries(path: Path) -> dict[str, Entry]:
    if not os.path.isfile(path):
        return {}
    try:
        stored = read_json(path)
        if stored["format"] <= FORMAT_VERSION:
            outputs = stored["outputs"].items()
            return {name: Entry(**entry) for name, entry in outputs if Path(name).name == name}
    except (ChromafitError, AttributeError, KeyError, TypeError):
        notify(f"{path} is damaged, so the files beside it are not known as earlier outputs")
        return {}
    raise ChromafitError(f"{path}: a later release wrote it; upgrade chromafit")
