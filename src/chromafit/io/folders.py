"""Telling a folder's images from whatever else lies in it."""

import os
from collections.abc import Iterable
from pathlib import Path

from chromafit.io.dumps import is_dump
from chromafit.io.formats import IMAGE_SUFFIXES, identify

_MOST_LISTED = 12


def printable(name: object) -> str:
    return os.fsencode(str(name)).decode(errors="backslashreplace")


def find_images(paths: Iterable[Path], *, with_dumps: bool = False) -> tuple[list[Path], str]:
    """The images, and a line that lists the rest.

    A file that is named like an image counts as one, so that damage to it is reported.
    """
    images, others = [], []
    for path in paths:
        hidden, named = path.name.startswith("."), path.suffix.lower() in {*IMAGE_SUFFIXES, ".avif"}
        named = named or (with_dumps and is_dump(path))
        found = identify(path) if not hidden and os.access(path, os.R_OK) else None
        if found and found.advice and not named:
            others.append(f"{printable(path.name)} ({found.name}: {found.advice})")
        elif not hidden and not os.path.isdir(path) and (found or named):
            images.append(path)
        else:
            others.append(printable(path.name))
    more = [f"and {len(others) - _MOST_LISTED} more"] * (len(others) > _MOST_LISTED)
    return images, ", ".join(others[:_MOST_LISTED] + more)
