"""A plug-in's `files` that a rule generates in the same run, such as trained weights."""

import os
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from chromafit.common.registry import Entry

users_rules: list[Callable[[], Iterable[Any]]] = []  # called late, as rules may follow our include


@cache
def _as_made(path: str) -> str:
    """The path as the generating rule's output spells it; empty if no rule makes it."""
    rules = [rule for listed in users_rules for rule in listed()]
    spellings = os.path.relpath(path), path
    return next((each for each in spellings if any(r.is_producer(each) for r in rules)), "")


def generated_files(entry: Entry) -> list[str]:
    return list(filter(None, map(_as_made, entry.files)))


def given_files(entry: Entry) -> list[str]:
    """The declared files that no rule generates."""
    made = set(map(os.path.basename, generated_files(entry)))
    return [
        path
        for path in entry.files
        if not _as_made(path) and (os.path.exists(path) or os.path.basename(path) not in made)
    ]
