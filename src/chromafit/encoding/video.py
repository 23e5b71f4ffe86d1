"""A video file through two FFmpegs, with our subsampling between them, a few frames at a time."""

import os
import re
import signal
import subprocess
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from chromafit.arrays import rescaled
from chromafit.capture.full_yuv import FullYuv
from chromafit.clips import subsample_clip
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.encoding.probe import VideoFacts, complaint, probe_video
from chromafit.encoding.video_settings import (
    CONTAINERS,
    Route,
    VideoSettings,
    reader_arguments,
    route_of,
    writer_arguments,
)
from chromafit.errors import ChromafitError, notify
from chromafit.frame import Frame, frame_length, split_planes
from chromafit.io import matroska, raw
from chromafit.io.atomic import atomic_writer
from chromafit.io.footage import Footage
from chromafit.io.streams import widen_pipe
from chromafit.plugins import find_method

Watcher = Callable[[Iterator[Frame], int | None], Iterator[Frame]]
_CUT_SHORT = r"partial file|ended prematurely|[Tt]runcat|Packet corrupt"


class _Ffmpeg:
    def __init__(self, stack: ExitStack, role: str, arguments: list[str], **pipes: Any) -> None:
        self.role, self.log = role, stack.enter_context(TemporaryFile())  # noqa: SIM115
        command = [find_ffmpeg(), "-nostdin", "-v", "level+error", *arguments]
        # In a session of its own it gets no Ctrl-C, and so cannot finish a short file first.
        self.process = subprocess.Popen(
            command, bufsize=0, stderr=self.log, start_new_session=True, **pipes
        )
        self.pipe: Any = self.process.stdin if "stdin" in pipes else self.process.stdout
        assert self.pipe
        widen_pipe(self.pipe)
        stack.callback(self._stop)

    def _stop(self) -> None:
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.pipe.close()

    def finish(self) -> str:
        """Its complaints, if it ended well in spite of them."""
        status = self.process.wait()
        self.log.seek(0)
        log = self.log.read().decode(errors="replace")
        if status < 0:
            raise ChromafitError(f"FFmpeg was stopped {self.role} ({signal.strsignal(-status)})")
        if status:
            raise ChromafitError(f"FFmpeg failed {self.role}: {complaint(log)}")
        return log

    def write(self, data: bytes) -> None:
        left = memoryview(data)
        try:
            while left:
                left = left[self.pipe.write(left) :]
        except BrokenPipeError:
            self.finish()
            raise ChromafitError(f"FFmpeg ended early {self.role}") from None


def encode_video(
    source: str, output: Path, settings: VideoSettings, watch: Watcher = lambda frames, _: frames
) -> None:
    facts = probe_video(find_ffmpeg(), source)
    for loss in facts.losses:
        notify(f"{source}: {loss}")
    route, times = route_of(facts, settings), deque[Fraction]()
    size = [max(side + side % 2, settings.encoder.smallest) for side in (facts.height, facts.width)]
    if size != [facts.height, facts.width]:
        notify(f"its edge is repeated up to {size[1]}x{size[0]}, which {settings.codec} can code")
    writing = writer_arguments(source, facts, route, settings, CONTAINERS[output.suffix.lower()])
    with atomic_writer(output) as file, ExitStack() as stack:
        near, far = os.pipe()
        clock = stack.enter_context(open(near))
        with open(far, "w"):
            reading = reader_arguments(source, facts, route, far)
            reader = _Ffmpeg(
                stack, f"reading {source}", reading, stdout=subprocess.PIPE, pass_fds=[far]
            )
        writing += ["-y", f"file:{file.name}"]
        writer = _Ffmpeg(stack, f"writing {output}", writing, stdin=subprocess.PIPE)
        chunks = _timed_chunks(reader, clock, facts, route, times)
        for index, frame in enumerate(watch(_frames(chunks, facts, route, settings), facts.frames)):
            padded = frame.resized(*size)
            data, start = padded.tobytes(), matroska.stream_start(padded, facts.rate) * (not index)
            writer.write(start + matroska.before_frame(len(data), times.popleft()))
            writer.write(data)
        if log := reader.finish():
            if re.search(_CUT_SHORT, log):
                raise ChromafitError(f"{source}: it is cut short or damaged: {complaint(log)}")
            notify(f"{source}: FFmpeg read past damage in it: {complaint(log)}")
        writer.pipe.close()
        # FFmpeg can report a full disk and still end with status 0.
        if re.search(r"Error (writing|closing|muxing)", log := writer.finish()):
            raise ChromafitError(f"FFmpeg failed writing {output}: {complaint(log)}")


def _timed_chunks(
    reader: _Ffmpeg, clock: IO[str], facts: VideoFacts, route: Route, times: deque[Fraction]
) -> Iterator[Any]:
    """Each frame's bytes. Its time joins `times`, moved on wherever a stream's clock restarts."""
    format, depth = "420" if "420" in route.layout else "444", route.colour.depth
    length, shift, last = frame_length(facts.height, facts.width, format, depth), -facts.start, None
    try:
        for chunk in raw.read_chunks(reader.pipe, length, "FFmpeg's output"):
            ticks, unit = clock.readline().split()
            time = max(int(ticks) * Fraction(unit) + shift, Fraction(0))
            if last is not None and time <= last:
                step = facts.time_base if last - time < 1 / facts.rate else 1 / facts.rate
                shift, time = shift + (last + step - time) * (step != facts.time_base), last + step
            times.append(last := time)
            yield chunk
    except ChromafitError:
        reader.finish()
        raise


def _frames(
    chunks: Iterator[Any], facts: VideoFacts, route: Route, settings: VideoSettings
) -> Iterator[Frame]:
    colour, shape = route.colour, (facts.height, facts.width)
    if "420" in route.layout:
        split = (split_planes(chunk, *shape, "420", colour.depth) for chunk in chunks)
        return (Frame(y, u, v, colour) for y, u, v in split)

    def picture(chunk: Any) -> Any:
        if not facts.is_rgb:
            y, u, v = split_planes(chunk, *shape, "444", colour.depth)
            return FullYuv((y, u, v), colour.range, colour.depth)
        if colour.depth == 8:
            return np.frombuffer(chunk, np.uint8).reshape(*shape, 3)
        return rescaled(np.frombuffer(chunk, "<u2").reshape(*shape, 3), 65535, colour.peak)

    method = find_method(settings.method or "perceptual")
    return subsample_clip(
        Footage(map(picture, chunks), colour, colour.peak),
        method.name,
        siting=route.tags["siting"] if method.aims else None,
        effort=settings.effort,
        threads=settings.threads,
        transfer=route.transfer,
        parameters=settings.parameters,
    )
