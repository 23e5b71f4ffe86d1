"""Content hashes, which name everything that is cached."""

import errno
import hashlib
import json
import os
from pathlib import Path


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_text(data: bytes) -> str:
    """The same under any system's line ends, which git may change."""
    return digest_bytes(data.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n"))


def digest_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_path(path: str | Path) -> str:
    """Of a file that a user declared, or of all the files in a folder."""
    if os.path.isdir(path):
        files = sorted(file for file in Path(path).rglob("*") if file.is_file())
        return digest_values([(str(file.relative_to(path)), digest_file(file)) for file in files])
    if not os.path.isfile(path):
        raise FileNotFoundError(errno.ENOENT, "the declared file does not exist", str(path))
    return digest_file(path)


def digest_values(*values: object) -> str:
    """The hash of anything that JSON can hold."""
    return digest_bytes(json.dumps(values, sort_keys=True).encode())
