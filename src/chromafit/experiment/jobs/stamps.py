"""Deciding by content whether a job must run, and telling Snakemake through a file's date.

A finished job leaves a stamp beside its job file: the hash of its plan, and those of the files that
it read and wrote. If the stamp no longer holds, the job file is dated in the future, so Snakemake
runs the rule.
"""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from chromafit.common.digests import digest_file
from chromafit.common.errors import ChromafitError
from chromafit.io.atomic import read_json, write_json

_AHEAD = 400 * 86400  # seconds; further ahead than any output, even under a wrong clock


def digest_of(path: str) -> str:
    """Empty for a folder, or if it is missing."""
    return digest_file(path) if os.path.isfile(path) else ""


def digests_of(paths: Iterable[object]) -> dict[str, str]:
    return {str(path): digest_of(str(path)) for path in paths}


def is_stamped(job_file: Path, key: str, digest: Callable[[str], str] = digest_of) -> bool:
    with suppress(OSError, ChromafitError, KeyError, TypeError):
        stamp = read_json(job_file.with_suffix(".stamp"))
        return (
            job_file.is_file()
            and stamp["key"] == key
            and all(digest(path) == known for path, known in stamp["files"].items())
            and all(digest(path) in (known, "") for path, known in stamp["copies"].items())
        )
    return False


def mark_due(job_file: Path, key: str, text: str) -> None:
    """Write the job's file. The time is added, since Snakemake skips an input with a known
    checksum.
    """
    job_file.with_suffix(".stamp").unlink(missing_ok=True)
    job_file.parent.mkdir(parents=True, exist_ok=True)
    job_file.write_text(f'{text[:-1]}, "key": "{key}", "planned": {time.time_ns()}}}')
    date_ahead(job_file)


def date_ahead(file: str | Path) -> None:
    os.utime(file, (time.time() + _AHEAD,) * 2)


def mark_done(
    job_file: Path, key: str, files: Mapping[str, str], copies: Mapping[str, str]
) -> None:
    """`copies` are files that later rules make of the job's outputs. They may be missing."""
    os.utime(job_file, (1, 1))
    with suppress(OSError, ChromafitError):  # without it the job is only run again
        write_json(job_file.with_suffix(".stamp"), {"key": key, "files": files, "copies": copies})
