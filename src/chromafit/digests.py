"""Content hashes, which name everything that is cached."""

import hashlib
import json
from pathlib import Path


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_values(*values: object) -> str:
    """The hash of anything that JSON can hold."""
    return digest_bytes(json.dumps(values, sort_keys=True).encode())
