"""Files and pipes alike: `-` is standard input or output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from chromafit.errors import ChromafitError
from chromafit.io.atomic import atomic_writer

PIPE = "-"
_CHUNK = 1 << 26


def display_name(path: str | Path) -> str:
    return "standard input" if path == PIPE else str(path)


@contextmanager
def open_input(path: str | Path) -> Iterator[BinaryIO]:
    if path == PIPE:
        yield sys.stdin.buffer
        return
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise ChromafitError(f"{path}: {error.strerror}") from error
    with file:
        yield file


@contextmanager
def open_output(path: str | Path) -> Iterator[BinaryIO]:
    if path == PIPE:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_writer(path) as file:
        yield file


def read_up_to(stream: BinaryIO, length: int) -> bytes:
    """In pieces, so that a header's false claim takes no more memory than the real data."""
    pieces: list[bytes] = []
    while length > 0 and (piece := stream.read(min(length, _CHUNK))):
        pieces.append(piece)
        length -= len(piece)
    return b"".join(pieces)
