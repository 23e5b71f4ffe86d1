"""What came of encoding one file."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from chromafit.common.errors import Notice, describe
from chromafit.io.atomic import Placing
from chromafit.transcode.overwrite import OutputGuard, OutputKeptError


class Outcome(NamedTuple):
    bytes_in: int = 0
    bytes_out: int = 0
    notices: tuple[str, ...] = ()
    error: str = ""
    source: Path = Path()
    output: Path = Path()
    quality: int | None = None
    score: float | None = None
    is_unchanged: bool = False  # an earlier run wrote it


def attempt(work: Callable[[Path, Path, Placing], Outcome], guard: OutputGuard) -> Outcome:
    """Encode one file of many, and capture its notices or its error in the outcome."""
    source, output = guard.source, guard.output

    def named(text: object) -> str:
        return f"{source}: {str(text).removeprefix(f'{source}: ')}"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            outcome = work(source, output, guard.placing)
        except Exception as error:
            is_kept = os.path.exists(output) and not isinstance(error, OutputKeptError)
            stays = f"; {output} stays as it was" if is_kept else ""
            return Outcome(error=named(describe(error)) + stays, source=source, output=output)
    return outcome._replace(notices=tuple(named(each.message) for each in caught))
