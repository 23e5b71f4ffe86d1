"""The two files that may lie beside YUV that we wrote.

`NAME.header` describes a raw file: a checksum of its samples, and then a y4m header line.
`NAME.side` has side information that the file cannot hold: a line of hex for each frame.
"""

import os
from pathlib import Path

from chromafit.common.digests import digest_bytes
from chromafit.common.errors import ChromafitError
from chromafit.io import y4m
from chromafit.io.atomic import write_atomic
from chromafit.io.stated import Stated

SIDE_SUFFIXES = ".header", ".side"
_PIECES, _PIECE_BYTES = 4, 1 << 20


def _checksum(path: str | Path) -> bytes:
    """The hash of pieces from all over the file, since many clips begin with the same black."""
    step = max(os.path.getsize(path) // _PIECES, _PIECE_BYTES)
    with open(path, "rb") as file:
        pieces = [os.pread(file.fileno(), _PIECE_BYTES, step * at) for at in range(_PIECES)]
    return digest_bytes(b"".join(pieces)).encode()


def record_header(path: str | Path, line: bytes) -> None:
    write_atomic(f"{path}.header", _checksum(path) + b"\n" + line)


def recorded_header(path: str | Path) -> Stated | None:
    """A raw file's recorded description; None without one, or if the file has changed since."""
    if not (os.path.isfile(path) and os.path.isfile(record := f"{path}.header")):
        return None
    checksum, _, line = Path(record).read_bytes().partition(b"\n")
    return y4m.parse_header(line, record)[0] if checksum.strip() == _checksum(path) else None


def read_side_info(path: str | Path) -> list[bytes]:
    if not (file := Path(f"{path}.side")).is_file():
        return []
    try:
        return [bytes.fromhex(line) for line in file.read_text().splitlines()]
    except ValueError as error:
        raise ChromafitError(f"{file}: it is not lines of hex digits") from error


def write_side_info(path: str | Path, sides: list[bytes]) -> None:
    """Write a line for each frame; with no `sides`, remove an earlier file."""
    file = Path(f"{path}.side")
    if sides:
        write_atomic(file, "".join(f"{side.hex()}\n" for side in sides))
    else:
        file.unlink(missing_ok=True)
