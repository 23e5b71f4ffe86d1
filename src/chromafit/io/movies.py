"""Video that FFmpeg decodes, for `FrameReader`; and for `encode`, which needs its tracks too.

    movie = probe_movie("clip.mkv")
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
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import av
import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.io import y4m
from chromafit.io.ffmpeg import MediaFile, Run
from chromafit.io.folders import numbered_images
from chromafit.io.formats import Y4M, identify
from chromafit.io.raw import RawFile, RawOptions
from chromafit.io.raw_names import SUFFIXES
from chromafit.io.stated import PICTURES, Stated, timing_at
from chromafit.io.tags import (
    FFMPEG_COLOURS,
    FFMPEG_SITINGS,
    HDR_TRANSFERS,
    MATRICES,
    TRANSFERS,
    stated_tags,
)
from chromafit.io.transparency import opaque_planes
from chromafit.io.truncation import is_cut_short
from chromafit.pixels.frame import stored_type
from chromafit.pixels.layout import LEFT, check_size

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
    profile: bytes = b""  # ICC, of RGB that is an animation or numbered images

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
    def stated(self) -> Stated:
        """Where it does not state its range or siting, its standard does: limited, and left."""
        tags, name = self.tags, self.file.path
        if self.format not in ("420", "422", "444"):
            raise ChromafitError(f"{name}: its chroma format, {self.format}, is not supported")
        if not self.is_rgb and tags["space"] not in ("", *MATRICES):
            raise ChromafitError(f"{name}: its matrix, {tags['space']}, is not supported")
        aspect, transfer = self.aspect or Fraction(1), TRANSFERS.get(tags["trc"], "")
        scan = "It" if self.is_interlaced else "Ip"
        return Stated(
            self.width,
            self.height,
            PICTURES if self.is_rgb else self.format,
            self.depth,
            MATRICES.get(tags["space"], ""),
            self.range,
            {word: at for at, word in FFMPEG_SITINGS.items()}.get(tags["siting"], LEFT),
            "" if transfer == "srgb" else transfer,
            timing_at(str(self.rate), ("", scan, f"A{aspect.numerator}:{aspect.denominator}")),
            primaries=tags["primaries"],
        )


def probe_movie(path: str | Path, raw: RawFile | None = None, *, tolerant: bool = False) -> Movie:
    """What the file holds, from its header and its first frame. `raw` describes raw planes.

    A file that is cut short is an error, here if its format states a length and else when the
    frames run out. So are damage and a change of size, unless `tolerant`: then FFmpeg hides what
    damage it can, and other sizes are scaled to fit inside the first.
    """
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise ChromafitError(f"{path}: it is a pipe, and a video is read twice; save it to a file")
    if str(path).startswith(("/dev/", "/proc/")):  # FFmpeg's /dev/stdin is not ours
        path = os.path.realpath(path)
    if not raw and Path(path).suffix.lower() in SUFFIXES and identify(path) != Y4M:
        raw = RawFile(path, RawOptions())
    file = MediaFile(str(path), find_ffmpeg(), _raw_options(raw) if raw else {})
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
    return replace(movie, profile=_profile_of(path)) if movie.is_rgb and not raw else movie


def _profile_of(path: str | Path) -> bytes:
    """The first picture's colour profile, which FFmpeg passes over. A video has none."""
    with suppress(ChromafitError):
        first = path if os.path.exists(path) else numbered_images(path)[0]
        if (format := identify(first)) and not format.is_video:
            from chromafit.io.decoding import decode_image  # loads Pillow

            return decode_image(first).profile
    return b""


def is_cover(stream: av.stream.Stream) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _colour_options(stated: Stated) -> dict[str, str]:
    """What FFmpeg must be told, since it reads neither a raw file's name nor our y4m tags."""
    sitings = {at.in_format(stated.format): name for at, name in FFMPEG_SITINGS.items()}
    fields = {
        "colorspace": stated.matrix and FFMPEG_COLOURS[stated.matrix][0],
        "color_range": {"full": "pc", "limited": "tv"}.get(stated.range),
        "chroma_sample_location": stated.siting and sitings.get(stated.siting, "unspecified"),
        "color_trc": HDR_TRANSFERS.get(stated.transfer),
        "color_primaries": "bt2020" if stated.transfer in HDR_TRANSFERS else "",
    }
    return {name: value for name, value in fields.items() if value}


def _raw_options(raw: RawFile) -> dict[str, str]:
    if raw.layout:  # reading a frame checks its depth and byte order
        with open(raw.path, "rb") as stream:
            next(raw.read_planes(stream, raw.layout))
    options = {"f": "rawvideo", "video_size": f"{raw.width}x{raw.height}"}
    options |= {"pixel_format": raw.pixel_format, "framerate": str(raw.stated.rate)}
    if raw.named.has_v_first:
        options["vtag"] = "YV12"  # which has the decoder swap U and V in any format
    stated = raw.stated if raw.layout else replace(raw.stated, format="420")
    return options | _colour_options(
        stated if stated.is_yuv else replace(stated, matrix="", range="")
    )


def _y4m_options(path: str) -> dict[str, str]:
    """What our own header says beyond the standard. FFmpeg would pass over a last half frame."""
    with open(path, "rb") as stream:
        stated, layout = y4m.parse_header(stream.readline(y4m.LONGEST_LINE), path)
        each = len(y4m.FRAME_LINE) + layout.length(stated.height, stated.width)
        if (os.path.getsize(path) - stream.tell()) % each:
            deque(
                y4m.read_planes(stream, stated, layout, path), 0
            )  # its frames may only carry tags
    return _colour_options(stated) if stated.matrix or stated.transfer else {}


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


def scalable(movie: Movie) -> str:
    """A filter to put before `scale`, which refuses YCgCo even where it converts no colour."""
    return "setparams=colorspace=unknown" if movie.tags["space"] == "ycgco" else "null"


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
    colour = f"out_range={movie.range}"
    if (matrix := MATRICES.get(movie.tags["space"])) not in (None, "ycgco"):  # swscale lacks it
        colour += f":out_color_matrix={matrix}"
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
    args += " -map_metadata -1 -map_chapters -1 -write_index 0"
    args += f" -vf {scalable(movie)},{filters} -f nut -"
    file = movie.file
    if not movie.tolerant:  # on several threads, a decoder reports damage only now and then
        file, args = file.with_options({"threads": "1"}), f"-xerror {args}"
    failure = f"{file.path}: FFmpeg cannot decode it"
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
                advice = "; for an odd size that needs --method" if movie.tolerant else ""
                raise ChromafitError(
                    f"{movie.file.path}: its size changes at frame {number}{advice}"
                )
            stored = np.split(np.frombuffer(packet, dtype).copy(), ends[:-1])
            planes = [stored[c.plane].reshape(c.height, c.width) for c in movie._samples]
            yield opaque_planes(
                planes, movie.range, movie.depth, movie.file.path, is_rgb=movie.is_rgb
            )
    run.pipe.close()
    if (complaint := run.finish()) and not movie.tolerant:
        notify(f"{movie.file.path}: FFmpeg went on past a fault: {complaint}")
