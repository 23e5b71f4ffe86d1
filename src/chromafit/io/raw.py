"""Headerless frames: what describes them, the checks of that, and reading them."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import BinaryIO

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, error_context
from chromafit.io.pixel_formats import PixelFormat, own_pixel_format, parse_pixel_format
from chromafit.io.raw_names import RawName, parse_raw_name
from chromafit.io.side_files import recorded_header
from chromafit.io.stated import PICTURES, Stated, timing_at
from chromafit.io.streams import display_name, read_array
from chromafit.pixels.frame import frame_length
from chromafit.pixels.layout import SITINGS, check_size

_ROW_ALIGNMENTS = 16, 32, 64  # bytes, to which cameras pad their rows
_LOOKED_AT, _FEWEST_TELLING_BYTES = 1 << 20, 96  # fewer could look like 10-bit samples by chance


@dataclass(frozen=True)
class RawOptions:
    """What the user says of a raw file. It counts for more than the file's name."""

    size: str | tuple[int, int] | None = None
    pixel_format: str | None = None
    depth: int | None = None
    format: str | None = None
    stride: int | None = None  # bytes from one row of a mosaic to the next
    is_yuv: bool = False  # if nothing else says so, it is planar 4:2:0, and not rgb24


def parse_size(size: str | tuple[int, int]) -> tuple[int, int]:
    """(width, height) from `768x512`."""
    if isinstance(size, str):
        found = re.fullmatch(r"\s*([0-9]{1,18})\s*[xX\u00d7]\s*([0-9]{1,18})\s*", size)
        if not found:
            raise ChromafitError(f"a size is written WIDTHxHEIGHT, as in 768x512, not '{size}'")
        size = int(found[1]), int(found[2])
    check_size(*size, "size")
    return size


class RawFile:
    """A raw file or pipe, described by the header that we recorded beside it, or else by its name.

    Attributes:
        pixel_format: FFmpeg's name for its layout.
        layout: The same, if we unpack it ourselves.
        count: Its frames; None for a pipe.
    """

    def __init__(self, path: str | Path, options: RawOptions) -> None:
        self.path, self.name = path, display_name(path)
        self._recorded = own = recorded_header(path)
        named = parse_raw_name(path)
        if own:
            named = RawName(f"{own.width}x{own.height}", depth=own.depth, format=own.format)
        given = {k: v for k in ("depth", "format", "stride") if (v := getattr(options, k))}
        self.named = named = replace(named, **given)
        if not (size := options.size or named.size):
            raise ChromafitError(
                f"{self.name}: raw frames need their size: give --size WxH, or a name like "
                "Clip_96x64_60_10bit_420.yuv"
            )
        self.width, self.height = parse_size(size)
        is_yuv = bool(options.is_yuv or own or re.search(r"(?i)(?<![a-z])yuv", Path(path).name))
        with error_context(self.name):
            self.pixel_format = options.pixel_format or named.pixel_format(is_yuv=is_yuv)
            self.layout = own_pixel_format(self.pixel_format)
            self.count = self._checked_count() if os.path.isfile(path) else None
        self._states_depth = bool(options.pixel_format or named.depth or named.layout)

    @property
    def stated(self) -> Stated:
        """The file's description; of a layout that only FFmpeg reads, its colour and timing."""
        layout, named = self.layout or parse_pixel_format("yuv444p"), self.named
        shape = self.width, self.height, layout.format if layout.is_yuv else PICTURES, layout.depth
        if own := self._recorded:
            return replace(own, width=shape[0], height=shape[1], format=shape[2], depth=shape[3])
        range = "full" if layout.name.startswith("yuvj") else named.range or ""
        colour = named.matrix or "", range, SITINGS.get(named.siting or ""), named.transfer or ""
        return Stated(*shape, *colour, timing_at(named.rate))

    @cached_property
    def frame_length(self) -> int:
        if not self.layout:
            from av import VideoFormat  # loads FFmpeg's libraries

            format = VideoFormat(self.pixel_format, self.width, self.height)
            if not format.is_planar:
                return int(format.padded_bits_per_pixel) * self.width * self.height // 8
            return sum(each.width * each.height * -(-each.bits // 8) for each in format.components)
        if stride := self.named.stride:
            if not self.layout.pattern or stride < self.layout.length(1, self.width):
                raise ChromafitError("a stride is for a mosaic, and is at least its row's bytes")
            return stride * self.height
        return self.layout.length(self.height, self.width)

    def _checked_count(self) -> int:
        """Refuse a length that is not whole frames, or that padded rows would explain too."""
        length, each = os.path.getsize(self.path), self.frame_length
        if self.layout and self.layout.pattern and not self.named.stride:
            row = each // self.height
            for stride in (-(-row // step) * step for step in _ROW_ALIGNMENTS):
                if length and stride != row and length % (stride * self.height) == 0:
                    plain = "" if length % each else f", or {row} for no padding"
                    raise ChromafitError(
                        f"its length fits rows of {row} bytes with padding to {stride}: give "
                        f"--stride {stride}{plain}, or put stride{stride} in its name"
                    )
        if not length or length % each:
            fits = (
                f"; that would be one frame of format {format} at {bits} bits"
                for bits in (8, 10)
                for format in ("420", "422", "444")
                if frame_length(self.height, self.width, format, bits) == length
            )
            raise ChromafitError(
                f"it is cut short or misnamed: its {length} bytes are no multiple of the {each} of "
                f"a {self.width}x{self.height} {self.pixel_format} frame{next(fits, '')}"
            )
        return length // each

    def check_depth(self, data: Array) -> None:
        """Refuse planar frames whose depth is not stated, if their bytes look like 10 bits."""
        data = data[: min(len(data), _LOOKED_AT) & ~1]
        is_open = self.layout and self.layout.is_planar and not self._states_depth
        if is_open and len(data) >= _FEWEST_TELLING_BYTES and data[1::2].max() < 4 <= data.max():
            raise ChromafitError(
                f"{self.name}: its bytes look like 10-bit samples: put 10bit or 8bit after the "
                "size in its name, or give --pixel-format (to `reconstruct`, --depth 10)"
            )

    def read_planes(self, stream: BinaryIO, layout: PixelFormat) -> Iterator[list[Array]]:
        """Each frame, as `PixelFormat.unpack` gives it."""
        for number in count(1):
            data = read_array(stream, self.frame_length)
            if not len(data) and number > 1:
                return
            if len(data) < self.frame_length:
                raise ChromafitError(
                    f"{self.name}: frame {number} has {len(data)} of {self.frame_length} bytes"
                )
            if number == 1:
                self.check_depth(data)
            if self.named.stride:
                rows = data.reshape(self.height, -1)[:, : layout.length(1, self.width)]
                data = np.ascontiguousarray(rows).ravel()
            with error_context(self.name):
                planes = layout.unpack(data, self.height, self.width)
            yield [planes[0], *planes[:0:-1]] if self.named.has_v_first else planes
