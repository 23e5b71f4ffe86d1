"""Stops a job from storing results if a file has changed since the planner hashed it."""

import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_path, file_state
from chromafit.common.errors import ChromafitError
from chromafit.common.paths import ENCODES, PACKAGE
from chromafit.io.atomic import gated


@contextmanager
def guarded(hashed: dict[str, dict[str, Any]], pictures: Iterable[str]) -> Iterator[None]:
    """Check before every write. `hashed` is the planner's `HASHED`; of the images, only these
    count.
    """
    guard = _Guard(hashed, pictures)

    def gate(path: Path, _: Path) -> nullcontext[None]:
        guard.check(path)
        return nullcontext()

    with gated(gate):
        yield


class _Guard:
    def __init__(self, hashed: dict[str, dict[str, Any]], pictures: Iterable[str]) -> None:
        own = set(map(os.path.abspath, pictures))
        self._states: dict[str, list[int]] = {}
        self._of_codecs = set(hashed.get("codecs", ()))
        for topic, files in hashed.items():
            for path, (state, digest) in files.items():
                if _counts(topic, path, own):
                    # A user's rule has run already, so even a reverted edit may have affected it.
                    self._states[path] = state if topic == "rules" else _equal(path, state, digest)
                    _drop_older_bytecode(path, state)
        self._not_ours = [path for path in self._states if not Path(path).is_relative_to(PACKAGE)]
        self._modules = 0
        self.check(Path())

    def check(self, written: Path) -> None:
        """An encode is keyed by its actual samples, so only the codec's files can make it stale."""
        paths: Iterable[str] = self._not_ours
        if written.is_relative_to(ENCODES):
            paths = self._of_codecs
        elif self._modules != len(sys.modules):  # our own files count only as they are imported
            paths, self._modules = self._states, len(sys.modules)
        for path in paths:
            if path in self._states and _state(path) != self._states[path]:
                hint = " (if the codec writes it, put `log` in its name)" * (
                    path in self._of_codecs
                )
                raise ChromafitError(
                    f"{os.path.relpath(path)} has changed since the run was planned{hint}; "
                    "the same command goes on from here"
                )


def _counts(topic: str, path: str, pictures: Collection[str]) -> bool:
    if topic == "inputs":
        return path in pictures or os.path.dirname(path) in pictures
    return "__pycache__" not in path and not os.path.isdir(path)


def _state(path: str) -> list[int]:
    with suppress(OSError):
        return file_state(path)
    return []


def _equal(path: str, state: list[int], digest: str) -> list[int]:
    """The file's state now, if its content is as planned. A cluster node may have its own copy."""
    now = _state(path)
    return now if now and now != state and digest_path(path) == digest else state


def _drop_older_bytecode(path: str, state: list[int]) -> None:
    """Remove a stale .pyc, which Python would use after an edit that kept size and mtime."""
    if path.endswith(".py"):
        with suppress(OSError):
            if os.stat(compiled := cache_from_source(path)).st_ctime_ns < state[-1]:
                os.unlink(compiled)
