"""The one writer of files. A file appears whole or not at all."""

import json
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from chromafit.common.errors import ChromafitError
from chromafit.common.locks import lock

# Gets the finished temporary file, and is entered around its rename. It may raise to prevent that.
Placing = Callable[[Path], AbstractContextManager[object]]
_PARTIAL = re.compile(r"\..+\.[0-9a-f]{12}\.part", re.DOTALL)


def remove_abandoned(folder: Path) -> None:
    """Delete the temporary files of killed writers. A live writer holds a lock on its own."""
    with suppress(OSError):
        for path in [folder / name for name in os.listdir(folder) if _PARTIAL.fullmatch(name)]:
            with suppress(OSError), open(path, "rb") as file:
                if lock(file.fileno(), wait=False):
                    path.unlink()


@contextmanager
def atomic_writer(path: str | Path, placing: Placing = nullcontext) -> Iterator[BinaryIO]:
    """Open a temporary file, which replaces `path` only if the block ends well."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:  # a named pipe or a device is written to, not replaced
            yield stream
        return
    final = Path(os.path.realpath(path))
    short = os.fsencode(final.name)[:100].decode(errors="ignore") or "_"  # the limit is in bytes
    partial = final.with_name(f".{short}.{os.urandom(6).hex()}.part")
    try:
        with ExitStack() as stack:
            while not partial.exists():  # until it is locked, it may be taken for abandoned
                file = stack.enter_context(partial.open("wb"))
                lock(file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
            with placing(partial):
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


def write_atomic(path: str | Path, data: bytes | str, placing: Placing = nullcontext) -> None:
    """Write a whole file, and make its folder if need be."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic_writer(path, placing) as file:
        file.write(data.encode() if isinstance(data, str) else data)


def write_json(path: str | Path, value: Any) -> None:
    write_atomic(path, json.dumps(value, indent=1) + "\n")


def read_json(path: str | Path) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ChromafitError(f"{path} is damaged ({error}); delete it and run again") from error
