"""A folder of results, in which a run removes only the files that it made."""

from collections.abc import Mapping
from pathlib import Path

from chromafit.basics.digests import digest_bytes, digest_file
from chromafit.basics.errors import ChromafitError
from chromafit.io.atomic import read_json, refuse_if_input, write_atomic, write_json

_RECORD = ".chromafit.json"
_REDRAWN = ".redrawn"  # in a record, once the folder shows something else than the run drew


def _record(folder: Path) -> dict[str, str] | None:
    try:
        return {Path(name).name: digest for name, digest in read_json(folder / _RECORD).items()}
    except (OSError, ChromafitError, AttributeError):
        return None


def is_whole(folder: Path) -> bool:
    """Whether it has all that the last run drew, and was not redrawn since."""
    record = _record(folder)
    return (
        record is not None
        and _REDRAWN not in record
        and all((folder / name).exists() for name in record)
    )


def write_owned(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """A run's files. Those of its last run go, unless someone has changed them since."""
    earlier, record = _record(folder) or {}, write_files(folder, files)
    for name, digest in earlier.items():
        path = folder / name
        if name not in record and path.is_file() and digest_file(path) == digest:
            path.unlink()
    write_json(folder / _RECORD, record)


def write_redrawn(folder: Path, files: Mapping[str, bytes | str], *, replacing: bool) -> None:
    """The next run draws the folder again. With `replacing`, the last drawing's other files go."""
    (write_owned if replacing else write_files)(folder, files)
    if (record := _record(folder)) is not None:
        renewed = {name: digest_file(folder / name) for name in files if name in record}
        write_json(folder / _RECORD, record | renewed | {_REDRAWN: ""})


def write_files(folder: Path, files: Mapping[str, bytes | str]) -> dict[str, str]:
    """Nothing is removed, and no run will remove what is new here. Returns the files' hashes."""
    contents = {n: data.encode() if isinstance(data, str) else data for n, data in files.items()}
    for name in contents:
        refuse_if_input(folder / name)
    for name, data in contents.items():
        write_atomic(folder / name, data)
    return {name: digest_bytes(data) for name, data in contents.items()}
