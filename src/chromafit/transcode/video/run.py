"""A video file through one FFmpeg run, which takes its samples from us where we have better."""

import os
import subprocess
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack, nullcontext, suppress
from io import BufferedWriter, RawIOBase
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from chromafit.common.errors import ChromafitError, notify
from chromafit.io.atomic import Placing, atomic_writer
from chromafit.io.ffmpeg import MediaFile, tied_to_us
from chromafit.io.movies import probe_movie
from chromafit.io.profiles import is_srgb
from chromafit.pixels.frame import Frame
from chromafit.transcode.video.check import check_output
from chromafit.transcode.video.colours import conversion_of
from chromafit.transcode.video.command import (
    encoder_arguments,
    filter_arguments,
    with_joined_clocks,
)
from chromafit.transcode.video.encoders import CONTAINERS, VideoSettings
from chromafit.transcode.video.media_info import PROFILE, scan_packets
from chromafit.transcode.video.samples import frames_of
from chromafit.transcode.video.tracks import map_tracks

_MOST_UNREAD = 0.2  # of a file; less may be padding


def encode_video(
    source: str,
    output: Path,
    settings: VideoSettings,
    *,
    placing: Placing = nullcontext,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda steps, _: steps,
) -> None:
    """Transcode `source`. `progress` may wrap the steps, of which there is one for each frame."""
    movie = probe_movie(source, tolerant=True)
    media_info = scan_packets(movie.file, movie.stream)
    container = CONTAINERS[output.suffix.lower()]
    if media_info.ends_in_a_packet:
        raise ChromafitError(f"{source}: it is cut short")
    video, conversion = media_info.tracks[movie.stream], conversion_of(movie, settings)
    if conversion.profile or is_srgb(movie.profile):  # then nothing is lost with the profile
        media_info.side_data = [each for each in media_info.side_data if each != PROFILE]
    height, width = size = settings.coded_size(movie.height, movie.width)
    is_padded = size != (movie.height, movie.width)
    is_plain = "420" in conversion.layout and not (is_padded or movie.has_alpha)
    writer = file = with_joined_clocks(movie.file, media_info)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        kept, others = map_tracks(file, media_info, video, container, folder)
        partial = stack.enter_context(atomic_writer(output, placing)).name
        resized = stack.enter_context(TemporaryFile())
        args = filter_arguments(movie, conversion, None if is_plain else size, resized.fileno())
        args += [*others, *encoder_arguments(movie, video, conversion, settings, container)]
        pipes: dict[str, Any] = {"pass_fds": [resized.fileno()]}
        if is_plain:
            args, pipes["stdout"] = [*args, "-stats_enc_pre:v:0", "pipe:1"], subprocess.PIPE
        else:  # Rebuilding its filters for a new size would drop the frames that we sent ahead.
            writer = file.with_options({"reinit_filter:v": "0"})
            pipes["stdin"] = subprocess.PIPE
        args += ["-f", container, f"file:{partial}"]
        failure = f"FFmpeg failed writing {output}{settings.encoder.needs}"
        run = stack.enter_context(writer.run(args, failure, **pipes))
        with tied_to_us(run):
            if is_plain:
                sent = None
                deque(progress(run.pipe, video.packets), 0)
            else:
                frames = frames_of(stack, movie, conversion, settings)
                sent = _send(progress(frames, video.packets), size, run.pipe)
            complaint = run.finish()
        if os.path.isfile(partial):  # a named pipe cannot be read again
            check_output(file, media_info, kept, MediaFile(partial, file.ffmpeg), sent)
        remarks = {
            f"its edge is repeated up to {width}x{height}, for {settings.codec}": is_padded,
            "it is interlaced, and is coded as whole frames": movie.is_interlaced,
            f"its size changes, and every frame is fitted into {width}x{height}": resized.tell(),
            "its clock starts again, and its parts were joined": media_info.resets,
            f"FFmpeg finds nothing in its last {media_info.unread:.0%}": media_info.unread
            > _MOST_UNREAD,
            f"FFmpeg went on past a fault: {complaint}": complaint,
        }
    for remark in filter(remarks.get, remarks):
        notify(f"{source}: {remark}")


def _send(frames: Iterable[Frame], size: tuple[int, int], pipe: RawIOBase) -> int:
    sent = 0
    with suppress(BrokenPipeError), BufferedWriter(pipe) as whole:  # FFmpeg will say why it left
        for frame in frames:
            sent += 1
            whole.write(frame.resized(*size).tobytes())
    return sent
