"""Files and pipes alike: `-` is standard input or output."""

import fcntl
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.io.atomic import atomic_writer

PIPE = "-"
_PIPE_SIZE = 1 << 20  # the most that Linux gives by default
_reserved: list[BinaryIO] = []


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == PIPE else str(path)


def refuse_overwriting(inputs: Iterable[str | Path], outputs: Iterable[str | Path]) -> None:
    """Raise if an output is one of a command's inputs, under any name or as a redirected stream."""
    read = {_identity(each, "input"): each for each in inputs}
    for output in outputs:
        if (identity := _identity(output, "output")) and identity in read:
            raise ChromafitError(
                f"{'standard output' if str(output) == PIPE else output} is the same file as the "
                f"input ({display_name(read[identity])}), which writing would destroy; name "
                "another output"
            )


def _identity(path: str | Path, stream: str) -> tuple[int, int] | None:
    """A plain file's device and inode. `stream` is the standard one that `-` stands for."""
    file: str | Path | int = path
    if str(path) == PIPE:
        if not (standard := sys.__stdin__ if stream == "input" else sys.__stdout__):
            raise ChromafitError(f"the standard {stream} is closed")
        file = standard.fileno()
    return (os.stat(file).st_dev, os.stat(file).st_ino) if os.path.isfile(file) else None


def reserve_output() -> BinaryIO:
    """Standard output, for data alone: from now on, whatever a plug-in prints goes to stderr."""
    if sys.__stdout__ is None:
        raise ChromafitError("the standard output is closed")
    if not _reserved:
        sys.stdout.flush()
        _reserved.append(os.fdopen(os.dup(1), "wb"))
        os.dup2(2, 1)
    return _reserved[0]


def widen_pipe(stream: IO[bytes]) -> None:
    """Enlarge a pipe's buffer. At the usual 64 kB, a frame costs a hundred task switches."""
    with suppress(OSError, AttributeError, ValueError):
        fcntl.fcntl(stream.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_SIZE)


@contextmanager
def open_input(path: str | Path, *, buffered: bool = True) -> Iterator[BinaryIO]:
    """Unbuffered input has no lock, which a blocked reader thread could still hold at exit."""
    if path == PIPE:
        widen_pipe(sys.stdin.buffer)
        yield sys.stdin.buffer if buffered else getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        return
    try:
        file = open(path, "rb", buffering=-1 if buffered else 0)  # noqa: SIM115
    except OSError as error:
        raise ChromafitError(f"{path}: {error.strerror}") from error
    with file:
        yield file


@contextmanager
def open_output(path: str | Path) -> Iterator[BinaryIO]:
    if path == PIPE:
        stream = _reserved[0] if _reserved else sys.stdout.buffer
        widen_pipe(stream)
        yield stream
        stream.flush()
        return
    with atomic_writer(path) as file:
        yield file


def read_array(stream: BinaryIO, length: int) -> Array:
    """Up to `length` bytes, with no copy. Memory is taken only as the data comes."""
    data, filled = np.empty(length, np.uint8), 0
    while filled < length and (count := stream.readinto(data[filled:].data)):  # type: ignore[attr-defined]
        filled += count
    return data[:filled]
