"""SHA-256 checksums of bytes, files, folders and plain values."""

import errno
import hashlib
import json
import os
from collections.abc import Collection
from functools import cache
from pathlib import Path

_LARGE_FILE = 1 << 20  # bytes
_SHARED = "CHROMAFIT_KNOWN_DIGESTS"


def file_state(path: str | Path) -> list[int]:
    """Size, mtime and ctime. The last changes with every write, even if the mtime is restored."""
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_text(data: bytes) -> str:
    """A hash that ignores a byte order mark and CRLF line ends, which git may add."""
    return digest_bytes(data.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n"))


def digest_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_path(path: str | Path) -> str:
    """The hash of a file, or of all the files in a folder.

    A large file is read once, for as long as its size and dates stay the same.
    """
    if os.path.isdir(path):
        files = sorted(filter(Path.is_file, Path(path).rglob("*")))
        return digest_values([(str(file.relative_to(path)), digest_path(file)) for file in files])
    if not os.path.isfile(path):
        raise FileNotFoundError(errno.ENOENT, "the declared file does not exist", str(path))
    if os.path.getsize(path) < _LARGE_FILE:
        return digest_file(path)
    key, known = f"{os.path.realpath(path)} {file_state(path)}", _known_digests()
    if key not in known:
        known[key] = digest_file(path)
    return known[key]


@cache
def _known_digests() -> dict[str, str]:
    return dict(json.loads(os.environ.get(_SHARED, "{}")))


def share_digests(paths: Collection[str]) -> None:
    """Spare this process's children from reading these files again, unless they change."""
    starts = tuple(f"{os.path.realpath(path)} " for path in paths)
    known = _known_digests().items()
    os.environ[_SHARED] = json.dumps({key: value for key, value in known if key.startswith(starts)})


def digest_values(*values: object) -> str:
    """The hash of anything that JSON can hold."""
    return digest_bytes(json.dumps(values, sort_keys=True).encode())
