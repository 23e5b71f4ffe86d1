"""The FFmpeg program, run on a file. Its log is shown to the user, and decides nothing."""

import os
import re
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from tempfile import TemporaryFile
from typing import IO, Any

import av
from av.container import InputContainer

from chromafit.common.errors import ChromafitError
from chromafit.io.streams import widen_pipe


def complaint(log: str) -> str:
    """FFmpeg's first error, without the names of its parts."""
    errors = re.findall(r"\[(?:error|fatal|panic)\]:? (.*)", log) or log.strip().splitlines()[-1:]
    return errors[0].strip().replace("file:", "") if errors else "it gave no reason"


@dataclass(frozen=True)
class Run:
    process: subprocess.Popen[bytes]
    pipe: Any  # whichever of its input and output was asked for
    log: IO[bytes]
    failure: str

    def finish(self) -> str:
        """Wait for FFmpeg, and raise if it failed.

        Returns any error that it logged and survived.
        """
        status = self.process.wait()
        self.log.seek(0)
        log = self.log.read(1 << 16).decode(errors="replace")
        if status:
            cause = (
                f"it was stopped ({signal.strsignal(-status)})" if status < 0 else complaint(log)
            )
            raise ChromafitError(f"{self.failure}: {cause}")
        return complaint(log) if "[error]" in log else ""


@contextmanager
def tied_to_us(run: Run) -> Iterator[None]:
    """Kill FFmpeg if this process dies inside the block.

    A shell watches a pipe from us to do so.
    """
    line = ["/bin/sh", "-c", f"read _; kill -9 {run.process.pid}"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        line, -1, None, subprocess.PIPE, quiet, quiet, start_new_session=True
    ) as shell:
        try:
            yield
        finally:
            shell.kill()


@dataclass(frozen=True)
class MediaFile:
    """A file, as both the program `ffmpeg` and FFmpeg's libraries open it."""

    path: str
    ffmpeg: str
    options: dict[str, str] = field(default_factory=dict)  # those that go before `-i`

    def with_options(self, options: dict[str, str]) -> "MediaFile":
        return replace(self, options=self.options | options)

    @contextmanager
    def open(self) -> Iterator[InputContainer]:
        url, format = f"file:{self.path}", self.options.get("f")
        try:
            with av.open(url, "r", format, self.options, metadata_errors="replace") as container:
                yield container
        except av.FFmpegError as error:
            raise ChromafitError(f"{self.path}: FFmpeg cannot read it: {error.strerror}") from error

    @contextmanager
    def run(self, arguments: list[str], failure: str = "", **pipes: Any) -> Iterator[Run]:
        """FFmpeg with this file as its first input. It does not outlive the block."""
        options = [word for name, value in self.options.items() for word in (f"-{name}", value)]
        start = [self.ffmpeg, "-nostdin", "-y", "-v", "level+error", *options]
        command = [*start, "-i", f"file:{self.path}", *arguments]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL} | pipes
        with (
            TemporaryFile() as log,
            # In a session of its own it gets no Ctrl-C, and so cannot finish a short file first.
            subprocess.Popen(command, 0, stderr=log, start_new_session=True, **pipes) as process,
        ):
            if pipe := process.stdin or process.stdout:
                widen_pipe(pipe)
            try:
                yield Run(process, pipe, log, failure or f"{self.path}: FFmpeg cannot read it")
            finally:
                if process.poll() is None:
                    with suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGKILL)
                    process.wait()
