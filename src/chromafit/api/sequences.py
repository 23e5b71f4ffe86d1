"""Subsampling a sequence, with reading, fitting and writing overlapped."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from chromafit.api.plugins import find, find_method
from chromafit.api.subsampling import source_of, subsample
from chromafit.codecs import STRUCTURES
from chromafit.common.arrays import Array, rescaled
from chromafit.common.errors import choose, notify
from chromafit.compiled.threads import pipelined, thread_count
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.io.reader import FrameReader
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.hdr import HDR_PEAK
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import MAX_PIXELS, parse_format
from chromafit.pixels.source import with_windows
from chromafit.pixels.yuv444 import Yuv444
from chromafit.subsamplers import Method
from chromafit.subsamplers.apply import apply_method

_MOST_FRAMES_AT_ONCE = 8  # each takes its own memory


@dataclass(frozen=True)
class Footage:
    """Frames to subsample, and the colour that they are to get."""

    pictures: Iterator[Array | Yuv444]
    colour: Colour
    data_range: int = 255
    count: int | None = None  # if it is known ahead


def footage_of(
    reader: FrameReader,
    range: str | None = None,
    depth: int | None = None,
    *,
    for_hdr: bool = False,
) -> Footage:
    """A file's frames. By default YUV keeps its range and depth, and PQ is 10-bit BT.2020."""
    own, frames = reader.stated, reader.full_colour(range or "limited")
    own.check_colour(reader.name)
    is_pq = own.transfer == "pq"
    depth = depth or (10 if (own.is_yuv or is_pq) and own.depth > 8 else 8)
    matrix = own.matrix or ("bt2020" if is_pq else "paper")
    colour = Colour(matrix, range or (own.range if own.is_yuv else "") or "limited", depth)
    white = 255 if own.depth <= 8 or own.is_yuv else HDR_PEAK if for_hdr else colour.peak

    def pictures() -> Iterator[Array | Yuv444]:
        for pixels, peak in frames:
            if peak > max(colour.peak, white):
                bits = peak.bit_length()
                notify(f"{reader.name}: {bits}-bit samples were scaled to {depth} bits")
            yield pixels if isinstance(pixels, Yuv444) else rescaled(pixels, peak, white)

    return Footage(pictures(), colour, white, reader.count)


def subsample_clip(
    footage: Footage,
    method: str,
    *,
    threads: int | None = None,
    structure: str | None = None,
    **options: Any,
) -> Iterator[Frame]:
    """Subsample every frame. `options` are those of `subsample`.

    Without a coding `structure`, a built-in method treats each frame as a still.
    """
    entry, cores = find_method(method), thread_count(threads, MAX_PIXELS)
    structure = choose("structure", structure, STRUCTURES) if structure else ""
    if (structure and entry.needs_qp) or (entry.window and not entry.is_built_in):
        return _windowed(footage, entry, structure, threads=threads, **options)
    options |= vars(footage.colour) | {"data_range": footage.data_range}
    demosaicker = find(DEMOSAICKERS, options.get("demosaicker") or DEFAULT_DEMOSAICKER)
    if footage.count == 1 or not (entry.is_built_in and demosaicker.is_built_in):
        # A user's code may not expect threads.
        return (subsample(each, method, threads=threads, **options) for each in footage.pictures)
    workers = 1 if entry.remembers else min(cores, _MOST_FRAMES_AT_ONCE)
    options |= {"threads": cores // workers, "memory": {} if entry.remembers else None}

    def fit(picture: Array | Yuv444) -> Frame:
        return subsample(picture, method, **options)

    return pipelined(fit, footage.pictures, workers)


def _windowed(
    footage: Footage,
    method: Method,
    structure: str,
    kind: str = "rgb",
    pattern: str | None = None,
    format: str = "420",
    parameters: dict[str, Any] | None = None,
    **options: Any,
) -> Iterator[Frame]:
    options |= {"colour": footage.colour, "data_range": footage.data_range}
    sources = (
        source_of(each, method, Kind(kind, pattern or ""), format=parse_format(format), **options)
        for each in footage.pictures
    )
    placed = (replace(each, structure=structure, number=n) for n, each in enumerate(sources))
    return (apply_method(method, each, parameters) for each in with_windows(placed, method.window))
