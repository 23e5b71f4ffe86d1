"""Running a codec's program, and stopping it if it hangs."""

import os
import shlex
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from typing import IO, TextIO

from chromafit.common.errors import ChromafitError

_LOOK_EVERY = 1.0  # seconds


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
    data: bytes | IO[bytes] = b"",
    folder: Path | None = None,
    log: TextIO | None = None,
    check: bool = True,
) -> subprocess.CompletedProcess[bytes]:
    """Feed the program bytes or an open file, and collect its output. `role` names it in errors."""
    if log:
        print(f"$ {shlex.join(command)}", file=log, flush=True)
    pipe = subprocess.PIPE
    stdin, fed = (pipe, data) if isinstance(data, bytes) else (data, None)
    try:
        process = subprocess.Popen(command, stdin=stdin, stdout=pipe, stderr=pipe, cwd=folder)
    except OSError as error:
        message = f"cannot start the {role} {command[0]}: {error.strerror}"
        raise CodecError(message, interrupted=True) from error
    ended, hung = Event(), Event()
    with process:
        try:
            Thread(target=_watch, args=(process.pid, timeout, ended, hung), daemon=True).start()
            stdout, stderr = process.communicate(fed)
        except BaseException:
            _kill_tree(process.pid)
            raise
        finally:
            ended.set()
    if hung.is_set():
        raise CodecError(
            f"the {role} hung: it was stopped after {timeout:g} s (the codec's `timeout`)",
            interrupted=True,
        )
    messages = stderr.decode(errors="replace")
    if log:
        log.write(stdout.decode(errors="replace") + messages)
    if check and process.returncode:
        code = process.returncode
        how = f"crashed ({signal.strsignal(-code)})" if code < 0 else f"failed with status {code}"
        killed = -code in (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)
        cause = messages.strip().partition("\n")[0]
        raise CodecError(
            f"the {role} {how}{': ' if cause else ''}{cause}", messages, interrupted=killed
        )
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def _watch(pid: int, limit: float, ended: Event, hung: Event) -> None:
    """Kill the program after `limit` seconds in which it was neither starved nor suspended.

    Each poll adds at most its own interval, so a suspension of this process does not count either.
    """
    look, spent, used = min(_LOOK_EVERY, limit / 4), 0.0, 0.0
    while not ended.wait(look):
        before, (used, wants_to_run) = used, _activity(pid)
        spent += min(max(used - before, 0), look) if wants_to_run else look
        if spent >= limit and not ended.is_set():
            hung.set()
            _kill_tree(pid)
            return


def _activity(pid: int) -> tuple[float, bool]:
    """The CPU seconds of a process and its children, and whether any is running or suspended."""
    import psutil

    used, states = 0.0, set()
    with suppress(psutil.Error):
        for process in (first := psutil.Process(pid), *first.children(recursive=True)):
            with suppress(psutil.Error):
                used += sum(process.cpu_times()[:4])
                states.add(process.status())
                # On Linux each thread has a state of its own, and the first often only waits.
                threads = process.threads() if psutil.LINUX else ()
                states.update(psutil.Process(thread.id).status() for thread in threads)
    return used, bool(states & {psutil.STATUS_RUNNING, psutil.STATUS_STOPPED})


def _kill_tree(pid: int) -> None:
    """The program may be a wrapper script, whose children must not outlive it."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)
