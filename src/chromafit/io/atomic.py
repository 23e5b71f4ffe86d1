"""The one writer of files. A file appears whole or not at all, and never overwrites an input."""

import fcntl
import json
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from chromafit.common.errors import ChromafitError

# Each with its name for the user, by device and inode, so that links count too.
_inputs: dict[tuple[int, int], tuple[str | int, str]] = {}
_guards: list[object] = []
# Called with the final path and the finished temporary file. It may raise to stop the rename.
Gate = Callable[[Path, Path], AbstractContextManager[object]]
_gates: list[Gate] = []
_PARTIAL = re.compile(r"\..+\.[0-9a-f]{12}\.part", re.DOTALL)


def _identity(file: str | Path | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def protect(file: str | Path | int, name: str = "") -> None:
    """From now on this process refuses to write over the file, which is a command's input."""
    if identity := _identity(file):
        place = file if isinstance(file, int) else os.path.abspath(file)
        _inputs[identity] = place, name or str(file)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside the block, every file that is read becomes protected from being overwritten."""
    before = dict(_inputs)
    _guards.append(before)
    try:
        yield
    finally:
        _guards.pop()
        _inputs.clear()
        _inputs.update(before)


def note_reading(file: str | Path | int, name: str = "") -> None:
    """Every reader of a user's files calls this."""
    if _guards:
        protect(file, name)


def refuse_if_input(file: str | Path | int, name: str = "") -> None:
    if (identity := _identity(file)) is None or identity not in _inputs:
        return
    place, input_name = _inputs[identity]
    if _identity(place) == identity:  # else the input is gone, and its inode was given out again
        raise ChromafitError(
            f"{name or file} is the same file as the input ({input_name}), which writing "
            "would destroy; name another output"
        )


@contextmanager
def gated(gate: Gate) -> Iterator[None]:
    """Inside the block, every atomic rename happens within the `gate`'s context."""
    _gates.append(gate)
    try:
        yield
    finally:
        _gates.pop()


def _lock(descriptor: int) -> None:
    with suppress(OSError):  # some network file systems have no locks
        fcntl.flock(descriptor, fcntl.LOCK_EX)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an exclusive lock on the folder."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        _lock(descriptor)
        yield
    finally:
        os.close(descriptor)


def remove_abandoned(folder: Path) -> None:
    """Delete the temporary files of killed writers. A live writer holds a lock on its own."""
    with suppress(OSError):
        for path in [folder / name for name in os.listdir(folder) if _PARTIAL.fullmatch(name)]:
            with suppress(OSError), open(path, "rb") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                path.unlink()


@contextmanager
def atomic_writer(path: str | Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well."""
    refuse_if_input(path)
    if os.path.exists(path) and not os.path.isfile(path):
        # A named pipe or a device must be written to, not replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    final = Path(os.path.realpath(path))
    short = os.fsencode(final.name)[:100].decode(errors="ignore") or "_"  # the limit is in bytes
    partial = final.with_name(f".{short}.{os.urandom(6).hex()}.part")
    try:
        with ExitStack() as stack:
            while not partial.exists():  # until it is locked, it may be taken for abandoned
                file = stack.enter_context(partial.open("wb"))
                _lock(file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
            for gate in _gates:
                stack.enter_context(gate(Path(path), partial))
            if final.exists():
                partial.chmod(stat.S_IMODE(final.stat().st_mode))
            partial.replace(final)
    except OSError as error:
        if error.filename not in (None, str(partial)):
            raise
        raise ChromafitError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if os.path.exists(partial):
            partial.unlink()


def write_atomic(path: str | Path, data: bytes | str) -> None:
    """Write a whole file, and make its folder if need be."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic_writer(path) as file:
        file.write(data.encode() if isinstance(data, str) else data)


def write_json(path: str | Path, value: Any, *, ascii: bool = False) -> None:
    """With `ascii`, it can hold the names of files that are not valid UTF-8."""
    write_atomic(path, json.dumps(value, indent=1, ensure_ascii=ascii) + "\n")


def read_json(path: str | Path) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ChromafitError(f"{path} is damaged ({error}); delete it and run again") from error
