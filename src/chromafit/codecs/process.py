"""Running a codec's program under a time limit."""

import os
import shlex
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from chromafit.errors import ChromafitError


class CodecError(ChromafitError):
    """An encoder or decoder failed."""

    def __init__(self, message: str, output: str = "", *, interrupted: bool = False) -> None:
        super().__init__(message)
        self.output, self.interrupted = output, interrupted


def run_program(
    command: Sequence[str],
    role: str,
    timeout: float,
    *,
    data: bytes = b"",
    folder: Path | None = None,
    log: TextIO | None = None,
    check: bool = True,
) -> subprocess.CompletedProcess[bytes]:
    """Feed `data` to the program and collect its output. `role` names it in errors."""
    if log:
        print(f"$ {shlex.join(command)}", file=log, flush=True)
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder)
    except OSError as error:
        message = f"cannot start the {role} {command[0]}: {error.strerror}"
        raise CodecError(message, interrupted=True) from error
    with process:
        try:
            stdout, stderr = process.communicate(data, timeout)
        except subprocess.TimeoutExpired:
            _kill_tree(process.pid)
            raise CodecError(
                f"the {role} hung: it was stopped after {timeout:g} s (the codec's `timeout`)",
                interrupted=True,
            ) from None
        except BaseException:
            _kill_tree(process.pid)
            raise
    messages = stderr.decode(errors="replace")
    if log:
        log.write(messages)
    if check and process.returncode:
        code = process.returncode
        how = f"crashed ({signal.strsignal(-code)})" if code < 0 else f"failed with status {code}"
        killed = -code in (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)
        cause = messages.strip().partition("\n")[0]
        raise CodecError(
            f"the {role} {how}{': ' if cause else ''}{cause}", messages, interrupted=killed
        )
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def _kill_tree(pid: int) -> None:
    """The program may be a wrapper script, whose children must not outlive it."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)
