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
    """Else the next file that is opened would take a closed one's number, and get its text."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115


def outlive_closed_pipes() -> None:
    """Once the reader has gone, as `head` does, text is dropped and the work goes on."""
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
