"""File locks. The kernel frees them when their process dies, so none is ever left stale."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def lock(descriptor: int, *, wait: bool = True) -> bool:
    """Lock an open file. Without `wait`, raise BlockingIOError if another process has it.

    Returns False on a file system that has no locks, as some clusters' have not.
    """
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    """Hold the lock on a folder, or on a lock file, which is made if it is missing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_WRONLY | os.O_CREAT, 0o666)
    try:
        lock(descriptor, wait=wait)
        yield
    finally:
        os.close(descriptor)
