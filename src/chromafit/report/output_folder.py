"""A folder of results, in which a run removes only the files that it made."""

from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path

from chromafit.common.digests import digest_bytes, digest_file, digest_text
from chromafit.common.errors import ChromafitError, notify
from chromafit.io.atomic import read_json, refuse_if_input, write_atomic, write_json

RECORD = ".chromafit.json"
_REDRAWN = ".redrawn"  # in a record, once the folder shows something else than the run drew


def _record(folder: Path) -> dict[str, str] | None:
    try:
        return {Path(name).name: digest for name, digest in read_json(folder / RECORD).items()}
    except (OSError, ChromafitError, AttributeError):
        return None


def is_whole(folder: Path, names: Collection[str] = ()) -> bool:
    """Whether the folder has the `names`, or else all of the last run's files, as that run drew
    them.
    """
    record = _record(folder)
    return (
        record is not None
        and _REDRAWN not in record
        and all((folder / name).exists() for name in names or record)
    )


def write_owned(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """Write a run's files, and remove those of the last run unless they were edited."""
    earlier, record = _record(folder) or {}, write_files(folder, files)
    for name, digest in earlier.items():
        path = folder / name
        if name not in record and path.is_file() and digest_file(path) == digest:
            path.unlink()
    write_json(folder / RECORD, record)


def make_way(folder: Path, digests: Mapping[str, str]) -> None:
    """Prepare the folder for new files with these hashes.

    The last run's outdated files are removed, and any that the user edited are renamed.
    """
    earlier = _record(folder)
    for name in digests:
        refuse_if_input(folder / name)
    for path in filter(Path.is_file, (folder / name for name in {*digests, *(earlier or ())})):
        found = {digest_file(path), digest_text(path.read_bytes())}
        if digest_file(path) == digests.get(path.name):
            continue
        if earlier is None or earlier.get(path.name) in found:
            path.unlink()
        elif path.name in digests:
            names = (path.with_stem(f"{path.stem}.edited{n or ''}") for n in count())
            aside = path.rename(next(each for each in names if not each.exists()))
            notify(f"{path} was edited, and is drawn again; your version is now {aside.name}")
    write_json(folder / RECORD, dict(digests))


def write_redrawn(folder: Path, files: Mapping[str, bytes | str], *, replacing: bool) -> None:
    """Write `redraw`'s files, which the next run replaces. `replacing` removes the other drawn
    files.
    """
    (write_owned if replacing else write_files)(folder, files)
    if (record := _record(folder)) is not None:
        renewed = {name: digest_file(folder / name) for name in files if name in record}
        write_json(folder / RECORD, record | renewed | {_REDRAWN: ""})


def write_files(folder: Path, files: Mapping[str, bytes | str]) -> dict[str, str]:
    """Nothing is removed, and no run will remove what is new here. Returns the files' hashes."""
    contents = {n: data.encode() if isinstance(data, str) else data for n, data in files.items()}
    for name in contents:
        refuse_if_input(folder / name)
    for name, data in contents.items():
        write_atomic(folder / name, data)
    return {name: digest_bytes(data) for name, data in contents.items()}
