"""Writing into a folder of results without losing a file of the user's.

The folder's `.chromafit.json` holds the checksum of each file as we last wrote it.
"""

import shutil
import tempfile
import time
from collections.abc import Collection, Mapping
from pathlib import Path

from chromafit.common.digests import digest_bytes, digest_text
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.locks import locked
from chromafit.io.atomic import read_json, write_atomic, write_json

RECORD = ".chromafit.json"
_REDRAWN = ".redrawn"  # in a record: when `redraw` last wrote there


def write_results(
    folder: Path, files: Mapping[str, bytes | str], *, precious: Collection[str] = ()
) -> None:
    """Write the files, after copying to `replaced/` any that is there and is not as we wrote it.

    If a file in `precious` changes, all of the earlier files are copied, whoever wrote them.
    """
    contents = {n: data.encode() if isinstance(data, str) else data for n, data in files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):  # jobs that run together share the record
        record, present = _record(folder), [name for name in contents if (folder / name).is_file()]
        changing = [name for name in present if (folder / name).read_bytes() != contents[name]]
        foreign = [name for name in changing if not _is_ours(folder / name, record)]
        _copy_aside(folder, present if set(precious) & set(changing) else foreign)
        for name, data in contents.items():
            if name in foreign and (folder / name).is_symlink():
                (folder / name).unlink()  # or we would write into the file that it links to
            write_atomic(folder / name, data)
        write_json(folder / RECORD, record | {n: digest_bytes(d) for n, d in contents.items()})


def _copy_aside(folder: Path, names: list[str]) -> None:
    if not names:
        return
    (home := folder / "replaced").mkdir(exist_ok=True)
    aside = home / Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M%S-"), dir=home)).name
    shutil.copymode(home, aside)
    for name in names:
        shutil.copy2(folder / name, aside)
    notify(f"{folder}: the earlier {', '.join(names)} can be found in {aside}/")


def our_files(folder: Path) -> list[Path]:
    """The folder's files that are as we wrote them."""
    record = _record(folder)
    return [folder / name for name in sorted(record) if _is_ours(folder / name, record)]


def mark_redrawn(folder: Path) -> None:
    """Note that the folder no longer shows the config's view, so that the next run draws that."""
    write_json(folder / RECORD, _record(folder) | {_REDRAWN: str(time.time_ns())})


def last_redrawn(folder: Path) -> str:
    return _record(folder).get(_REDRAWN, "")


def _record(folder: Path) -> dict[str, str]:
    try:
        return {Path(name).name: digest for name, digest in read_json(folder / RECORD).items()}
    except (OSError, ChromafitError, AttributeError):
        return {}


def _is_ours(path: Path, record: dict[str, str]) -> bool:
    if not (path.is_file() and path.name in record):
        return False
    data = path.read_bytes()
    return record[path.name] in (digest_bytes(data), digest_text(data))
