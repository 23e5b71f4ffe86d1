"""Printing that no locale and no closed pipe turns into a failure."""

import io
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any


def spell_out_unprintables() -> None:
    """What the terminal's encoding lacks is shown as an escape."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "backslashreplace":
        sys.stdout.reconfigure(errors="backslashreplace")


def fill_closed_streams() -> None:
    """Reopen closed standard streams, or the next file to be opened would take their place."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115


def outlive_closed_pipes() -> None:
    """Discard output once its reader has gone, as `head` does, so that the run continues."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            for name in ("write", "flush"):
                # On the stream itself, since Snakemake's log holds it already.
                setattr(stream, name, partial(_unless_closed, stream, getattr(stream, name)))


def _unless_closed(stream: io.TextIOWrapper, call: Callable[..., Any], *text: str) -> Any:
    try:
        return call(*text)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return call(*text)
