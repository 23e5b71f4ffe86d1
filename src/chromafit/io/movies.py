"""The one reader of moving pictures: whatever FFmpeg reads, and raw planes.

    movie = probe_movie("clip.mkv", find_ffmpeg())
    with read_movie(movie) as frames:
        for y, u, v in frames: ...  # or r, g, b, if movie.is_rgb

The FFmpeg program decodes. PyAV, which binds its libraries, tells what a file holds.
"""

import os
import re
import subprocess
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import av
import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError, notify
from chromafit.io import raw, y4m
from chromafit.io.ffmpeg import MediaFile, Run
from chromafit.io.formats import Y4M, identify
from chromafit.io.tags import FFMPEG_COLOURS, FFMPEG_SITINGS, MATRICES, TRANSFERS, stated_tags
from chromafit.io.truncation import is_cut_short
from chromafit.pixels.frame import stored_type
from chromafit.pixels.layout import Siting, check_size
from chromafit.pixels.yuv444 import levels

# FFmpeg picks the one of these that holds a file's samples unchanged. NUT can name them all.
_PLANAR = r"(yuv[aj]?4(20|22|44)p|gbra?p|gray)((9|1[0246])le)?|yuv4(10|11|40)p"
_LAYOUTS = "|".join(sorted(n for n in av.video.format.names if re.fullmatch(_PLANAR, n)))
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own pass over WebM's alpha
_TS_PACKETS = 188, 192, 204


@dataclass(frozen=True)
class Movie:
    """The first moving picture of a file, turned upright and cropped as the file asks."""

    file: MediaFile
    stream: int
    width: int
    height: int
    pixel_format: str  # as stored, by FFmpeg's name
    layout: str  # the planar format in which it is read; replace it to have FFmpeg convert
    rate: Fraction  # frames a second; where times are uneven, FFmpeg's guess at their grid
    time_base: Fraction
    aspect: Fraction | None  # of a pixel
    tags: dict[str, str]  # range, space, primaries, trc and siting: FFmpeg's names, or empty
    is_interlaced: bool
    tolerant: bool

    @property
    def _samples(self) -> Any:
        return av.VideoFormat(self.layout, self.width, self.height).components

    @property
    def depth(self) -> int:
        return int(self._samples[0].bits)

    @property
    def format(self) -> str:
        """420, 422 or 444, which RGB and grey are too; in old files also 411, 410 or 440."""
        return self.layout.removeprefix("yuv").lstrip("aj")[:3] if "yuv" in self.layout else "444"

    @property
    def is_rgb(self) -> bool:
        return self.layout.startswith("gbr")

    @property
    def is_420(self) -> bool:
        return self.format == "420"

    @property
    def has_alpha(self) -> bool:
        return len(self._samples) == 4

    @property
    def range(self) -> str:
        """`full` or `limited`; where it is not stated, what FFmpeg takes it for."""
        return "full" if self.tags["range"] == "pc" or self.is_rgb else "limited"

    @property
    def matrix(self) -> str | None:
        """By `Colour`'s name. Like the next two, it is None if it is not stated or has no name."""
        return MATRICES.get(self.tags["space"])

    @property
    def transfer(self) -> str | None:
        return TRANSFERS.get(self.tags["trc"], "bt1886") if self.tags["trc"] else None

    @property
    def siting(self) -> Siting | None:
        return {name: at for at, name in FFMPEG_SITINGS.items()}.get(self.tags["siting"])


def probe_movie(
    path: str | Path,
    ffmpeg: str,
    *,
    size: str | None = None,
    pixel_format: str | None = None,
    rate: str | None = None,
    tolerant: bool = False,
) -> Movie:
    """What the file holds, from its header and its first frame. `ffmpeg` is the program's path.

    A file is raw planes if it is given a `size` (96x64), or ends in .yuv, .rgb or .raw. Its name
    then supplies whichever of `size`, `pixel_format` (FFmpeg's name) and `rate` is left out.

    A file that is cut short is an error, here if its format states a length and else when the
    frames run out. So are damage and a change of size, unless `tolerant`: then FFmpeg hides what
    damage it can, and other sizes are scaled to fit inside the first.
    """
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise ChromafitError(f"{path}: it is a pipe, and a video is read twice; save it to a file")
    if str(path).startswith(("/dev/", "/proc/")):  # FFmpeg's /dev/stdin is not ours
        path = os.path.realpath(path)
    file = MediaFile(str(path), ffmpeg, raw.demuxer_options(str(path), size, pixel_format, rate))
    if not file.options and is_cut_short(file.path):
        raise ChromafitError(f"{path}: it is cut short")
    if identify(path) == Y4M:
        file = file.with_options(_y4m_options(file.path))
    with file.open() as container:
        videos = [s for s in container.streams.video if not is_cover(s)]
        if not videos:
            raise ChromafitError(f"{path}: it holds no video")
        stream = min(videos, key=lambda each: each.frames == 1)  # an AVIF's poster comes first
        index, coder = stream.index, stream.codec_context
        stored = coder.pix_fmt if coder else None
        if "alpha_mode" in map(str.lower, stream.metadata) and coder.name in _ALPHA_DECODERS:
            file = file.with_options({f"c:{index}": _ALPHA_DECODERS[coder.name]})
        if container.format.name == "mpegts" and all(
            os.path.getsize(path) % n for n in _TS_PACKETS
        ):
            if not tolerant:
                raise ChromafitError(f"{path}: it is cut short")
            notify(f"{path}: it is cut short, as recordings of broadcasts often are")
    movie = _from_first_frame(file, index, stored, tolerant)
    if "gray" in movie.layout:
        movie.tags["range"] = movie.tags["range"] or "pc"
    return movie


def is_cover(stream: av.stream.Stream) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _y4m_options(path: str) -> dict[str, str]:
    """What our own header says beyond the standard. FFmpeg would pass over a last half frame."""
    with open(path, "rb") as stream:
        header = y4m.read_header(stream, path)
        if (os.path.getsize(path) - stream.tell()) % (len(b"FRAME\n") + header.frame_length):
            deque(y4m.read_planes(stream, header, path), 0)  # its frames may only carry tags
    if not header.is_ours:
        return {}
    sitings = {at.in_format(header.format): name for at, name in FFMPEG_SITINGS.items()}
    siting = sitings.get(header.siting, "unspecified")
    return {"colorspace": FFMPEG_COLOURS[header.colour.matrix][0], "chroma_sample_location": siting}


def _from_first_frame(file: MediaFile, stream: int, stored: str | None, tolerant: bool) -> Movie:
    """FFmpeg writes it twice, as only NUT keeps its layout and only Matroska its colours."""
    with TemporaryDirectory() as folder:
        nut, mkv, clock = (Path(folder, name) for name in ("frame.nut", "frame.mkv", "clock"))
        frame = f"-map 0:{stream} -frames 1 -map_metadata -1 -map_chapters -1 -c rawvideo".split()
        frame += ["-vf", f"format={_LAYOUTS}"]
        timing = ["-stats_enc_pre", str(clock), "-stats_enc_pre_fmt", "{tb} {tbi}"]
        with file.run([*frame, *timing, str(nut), *frame, "-allow_raw_vfw", "1", str(mkv)]) as run:
            cause = run.finish() or "it holds no frame"
        if not (units := clock.read_text().split()):
            raise ChromafitError(f"{file.path}: FFmpeg cannot read it: {cause}")
        with av.open(nut) as first, av.open(mkv) as second, mkv.open("rb") as header:
            shape, colours = first.streams.video[0], second.streams.video[0].codec_context
            check_size(shape.width, shape.height, file.path)
            return Movie(
                file,
                stream,
                shape.width,
                shape.height,
                stored or shape.format.name,
                shape.format.name,
                1 / Fraction(units[0]),
                Fraction(units[1]),
                shape.sample_aspect_ratio,
                stated_tags(colours, header.read(1024)),
                colours.field_order > 1,
                tolerant,
            )


def letterbox(movie: Movie) -> str:
    """Filters that bring any frame to the movie's size, range and matrix, and keep its shape."""
    width, height, aspect = movie.width, movie.height, movie.aspect or 1
    same = f"eq(iw,{width})*eq(ih,{height})*eq(sar,{float(aspect)})"
    fitted = (
        f"w='if({same},iw,min({width},2*ceil({height}*dar/({aspect})/2-0.01)))':"
        f"h='if({same},ih,min({height},2*ceil({width}*({aspect})/dar/2-0.01)))'"
    )
    return f"scale={fitted}:eval=frame:{_conversion(movie)},pad={width}:{height}:-1:-1:eval=frame"


def _conversion(movie: Movie) -> str:
    colour = f"out_range={movie.range}" + f":out_color_matrix={movie.matrix}" * bool(movie.matrix)
    return f"flags=bicubic+accurate_rnd+full_chroma_int:{colour},format={movie.layout}"


@contextmanager
def read_movie(movie: Movie) -> Iterator[Iterator[list[Array]]]:
    """The frames as they are stored, one at a time: none is repeated or dropped to suit a rate.

    Each is three planes, Y, U and V or R, G and B, at the movie's own depth and chroma format:
    uint8, or uint16 above 8 bits. Grey is given neutral chroma, and transparent pixels are laid
    over white, with a notice. Leaving the block early stops the decoding.
    """
    # Any other size shows in the frame's length, even that of a frame that is only turned.
    filters = f"crop='if(eq(iw,{movie.width}),iw,2)':exact=1,scale={_conversion(movie)}"
    can_pad = movie.format == "444" or not (movie.width % 2 or movie.height % 2)
    filters = letterbox(movie) if movie.tolerant and can_pad else filters
    args = f"-map 0:{movie.stream} -fps_mode passthrough -noautoscale -c rawvideo -bsf setts=ts=N"
    args += f" -map_metadata -1 -map_chapters -1 -write_index 0 -vf {filters} -f nut -"
    file = movie.file
    if not movie.tolerant:  # on several threads, a decoder reports damage only now and then
        file, args = file.with_options({"threads": "1"}), f"-xerror {args}"
    failure = f"{file.path}: it seems to be cut short or damaged"
    with file.run(args.split(), failure, stdout=subprocess.PIPE) as run:
        yield _frames(movie, run)


def _frames(movie: Movie, run: Run) -> Iterator[list[Array]]:
    shapes = [(each.height, each.width) for each in movie._samples]
    ends, dtype = np.cumsum(np.prod(shapes, axis=1)), np.dtype(stored_type(movie.depth))
    # A stream that breaks off means that FFmpeg failed, and it says why.
    with suppress(av.FFmpegError), av.open(run.pipe, "r", "nut", {"fpsprobesize": "0"}) as stream:
        for number, packet in enumerate((each for each in stream.demux() if each.size), 1):
            if packet.size != ends[-1] * dtype.itemsize:
                if packet.is_corrupt:
                    break
                advice = "; for an odd size that needs --method" * movie.tolerant
                raise ChromafitError(
                    f"{movie.file.path}: its size changes at frame {number}{advice}"
                )
            stored = np.split(np.frombuffer(packet, dtype).copy(), ends[:-1])
            yield _opaque(
                movie, [stored[c.plane].reshape(c.height, c.width) for c in movie._samples]
            )
    run.pipe.close()
    if (complaint := run.finish()) and not movie.tolerant:
        notify(f"{movie.file.path}: FFmpeg went on past a fault: {complaint}")


def _opaque(movie: Movie, planes: list[Array]) -> list[Array]:
    (black, span), peak = levels(movie.range, movie.depth), (1 << movie.depth) - 1
    if len(planes) == 1:
        return [planes[0], *(np.full_like(planes[0], neutral) for neutral in black[1:])]
    if len(planes) == 3 or planes[3].min() == peak:
        return planes[:3]
    notify(f"{movie.file.path}: transparent pixels were laid over white")
    cover = planes[3] / peak
    sparse = cover[:: 1 + movie.is_420, :: 1 + (movie.format != "444")]
    white = [peak] * 3 if movie.is_rgb else [black[0] + span[0], *black[1:]]
    layers = zip(planes, (cover, sparse, sparse), white, strict=False)
    return [quantise(plane * share + back * (1 - share), peak) for plane, share, back in layers]
