"""The closed loop's first pass over a video: an encoder piped into a decoder."""

import os
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from io import BufferedReader, BufferedWriter
from itertools import chain
from queue import Empty, SimpleQueue
from subprocess import PIPE
from threading import Thread

from chromafit.codecs.ffmpeg import yuv_format
from chromafit.common.errors import ChromafitError
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.io.ffmpeg import MediaFile, Run
from chromafit.pixels.frame import Frame, frame_length, split_planes
from chromafit.pixels.source import Source
from chromafit.transcode.video.command import first_pass_arguments
from chromafit.transcode.video.encoders import VideoSettings

# Past this many frames we wait for the decoder, but not for ever: an encoder may want still more.
_MAX_PENDING_FRAMES = 128
_WAIT_SECONDS = 0.5


def first_pass(
    fits: Iterator[tuple[Source, Frame]], settings: VideoSettings, rate: Fraction
) -> Generator[tuple[Source, Frame, Frame], None, None]:
    """Add the decoded frame to each pair. Only the encoder's look-ahead is held in memory."""
    if (first := next(fits, None)) is None:
        return
    like = first[1].resized(*settings.coded_size(first[1].height, first[1].width))
    layout = like.height, like.width, like.format, like.colour.depth
    waiting, decoded = deque[tuple[Source, Frame]](), SimpleQueue[bytes]()

    def oldest(data: bytes) -> tuple[Source, Frame, Frame]:
        source, frame = waiting.popleft()
        return source, frame, like.with_planes(*split_planes(data, *layout)).resized(*source.shape)

    with ExitStack() as stack:
        encoder, decoder = _start(stack, like, settings, rate)
        reading = decoder.pipe, frame_length(*layout), decoded
        Thread(target=_drain, args=reading, daemon=True).start()
        with suppress(BrokenPipeError), BufferedWriter(encoder.pipe) as pipe:  # it will say why
            for source, frame in chain([first], fits):
                waiting.append((source, frame))
                pipe.write(frame.resized(*layout[:2]).tobytes())
                with suppress(Empty):
                    while data := decoded.get(len(waiting) > _MAX_PENDING_FRAMES, _WAIT_SECONDS):
                        yield oldest(data)
                    decoded.put(b"")
                    break
        yield from map(oldest, iter(decoded.get, b""))
        encoder.finish()
        decoder.finish()
        if waiting:
            raise ChromafitError(f"{settings.codec} dropped frames of the closed loop's draft")


def _start(stack: ExitStack, like: Frame, settings: VideoSettings, rate: Fraction) -> Iterable[Run]:
    raw = {"f": "rawvideo", "pix_fmt": yuv_format("420", like.colour.depth)}
    piped, stream = MediaFile("/dev/stdin", find_ffmpeg()), settings.encoder.stream
    frames = piped.with_options(raw | {"s": f"{like.width}x{like.height}", "framerate": str(rate)})
    packets = piped.with_options({"f": stream, "probesize": "32", "analyzeduration": "0"})
    failure = f"FFmpeg failed on the closed loop's draft{settings.encoder.needs}"
    start, end = os.pipe()  # not the standard output, on which VVenC prints
    try:
        coding = [
            *first_pass_arguments(settings),
            "-flush_packets",
            "1",
            "-f",
            stream,
            f"pipe:{end}",
        ]
        decoding = f"-fps_mode passthrough -f rawvideo -pix_fmt {raw['pix_fmt']} -".split()
        return (
            stack.enter_context(frames.run(coding, failure, stdin=PIPE, pass_fds=[end])),
            stack.enter_context(packets.run(decoding, failure, stdin=start, stdout=PIPE)),
        )
    finally:
        os.close(start)
        os.close(end)


def _drain(pipe: BufferedReader, length: int, frames: SimpleQueue[bytes]) -> None:
    """Queue the decoder's frames, so that a full pipe never blocks it. An empty entry ends them."""
    with suppress(OSError, ValueError), BufferedReader(pipe) as whole:  # the run was given up
        while len(data := whole.read(length)) == length:
            frames.put(data)
    frames.put(b"")
