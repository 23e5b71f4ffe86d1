"""Content hashes, which name everything that is cached."""

import errno
import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# By topic and path: the state and the hash that a file had when it was first hashed.
HASHED: defaultdict[str, dict[str, tuple[list[int], str]]] = defaultdict(dict)
_topics: list[str] = []


@contextmanager
def noting_files(topic: str) -> Iterator[None]:
    """Record in `HASHED` every file hashed inside the block, so that jobs can detect edits."""
    _topics.append(topic)
    try:
        yield
    finally:
        _topics.pop()


def file_state(path: str | Path) -> list[int]:
    """Size, mtime and ctime. The last changes with every write, even if the mtime is restored."""
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_text(data: bytes) -> str:
    """A hash that ignores a byte order mark and CRLF line ends, which git may add."""
    return digest_bytes(data.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n"))


def _noted(path: str | Path, state: list[int], digest: str) -> str:
    if _topics:
        HASHED[_topics[-1]].setdefault(os.path.abspath(path), (state, digest))
    return digest


def digest_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return _noted(path, file_state(path), hashlib.file_digest(file, "sha256").hexdigest())


def digest_path(path: str | Path) -> str:
    """The hash of a file, or of all the files in a folder."""
    if os.path.isdir(path):
        state, files = file_state(path), sorted(filter(Path.is_file, Path(path).rglob("*")))
        digests = [(str(file.relative_to(path)), digest_file(file)) for file in files]
        return _noted(path, state, digest_values(digests))
    if not os.path.isfile(path):
        raise FileNotFoundError(errno.ENOENT, "the declared file does not exist", str(path))
    return digest_file(path)


def digest_values(*values: object) -> str:
    """The hash of anything that JSON can hold."""
    return digest_bytes(json.dumps(values, sort_keys=True).encode())
