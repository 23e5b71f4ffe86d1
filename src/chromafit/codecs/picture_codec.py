"""What the picture formats share. Their QP is the quality, from 0 to 100, of their usual tool."""

import io
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TextIO

import numpy as np
from PIL import ExifTags, Image

from chromafit.codecs.base import Bitstream, Codec, Probe
from chromafit.codecs.clip import Clip
from chromafit.common.arrays import Array, rescaled
from chromafit.common.digests import digest_values
from chromafit.common.errors import ChromafitError, choose
from chromafit.common.scalars import typed_value
from chromafit.io.pillow_limits import lifted_limits
from chromafit.pixels.frame import Frame


@dataclass(frozen=True)
class Metadata:
    """A picture file's alpha plane and metadata."""

    alpha: Array | None = field(default=None, repr=False)  # at the frame's depth
    profile: bytes = b""
    code_points: tuple[int, int] | None = None  # the primaries and transfer of H.273
    dpi: tuple[float, float] | None = None

    @property
    def exif(self) -> bytes:
        """The resolution as EXIF, for the formats that can state it in no other way."""
        if not self.dpi:
            return b""
        tags, tag = Image.Exif(), ExifTags.Base
        tags.update({tag.XResolution: self.dpi[0], tag.YResolution: self.dpi[1]})
        tags[tag.ResolutionUnit] = 2  # inches
        return tags.tobytes().removeprefix(b"Exif\0\0")


class PictureCodec(Codec):
    alignment, smallest = 1, 1
    largest_side: ClassVar[int]
    defaults: ClassVar[dict[str, int]]  # of all the `options` that it takes

    def __init__(self, *, options: Mapping[str, Any] | None = None) -> None:
        super().__init__()
        if not isinstance(options, Mapping | None):
            raise ChromafitError(f"{self.name} takes `options` as a mapping, as in {self.defaults}")
        self.chosen = {
            choose(f"{self.name} option", key, self.defaults): _whole(key, value)
            for key, value in (options or {}).items()
        }
        self.options = self.defaults | self.chosen

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        """The whole file. The library codes the frame's planes as they are."""

    @abstractmethod
    def read_planes(self, data: bytes, like: Frame) -> Frame: ...

    def read_rgb(self, data: bytes, peak: int = 255) -> Array:
        """Decode to RGB with the format's own decoder, and so with its upsampler."""
        with lifted_limits(), Image.open(io.BytesIO(data)) as image:
            return rescaled(np.asarray(image.convert("RGB")), 255, peak)

    def check_size(self, height: int, width: int) -> None:
        if max(height, width) > self.largest_side:
            raise ChromafitError(
                f"{self.name} holds at most {self.largest_side} pixels a side, not {width}x{height}"
            )

    def describe(self, sequences: bool = False) -> list[str]:
        return [f"{key} {value}" for key, value in self.chosen.items()]

    def probe(self) -> Probe:
        return Probe(self.version(), digest_values(self.name, self.version()))

    def encoder_arguments(self, frame: Frame, qp: int, sequence_info: object = None) -> list[str]:
        return [f"{key}={value}" for key, value in {"quality": qp, **self.options}.items()]

    def _encode(self, padded: Clip, qp: int, log: TextIO | None) -> Bitstream:
        if padded.sequence_info:
            raise ChromafitError(f"{self.name} codes single pictures, and no sequence")
        self.check_size(*padded.first.y.shape)
        return Bitstream(self.write(padded.first, qp, Metadata()), *padded.first.y.shape)

    def decode(self, stream: Bitstream, like: Clip, log: TextIO | None = None) -> Iterator[Frame]:
        yield self.read_planes(stream.data, like.first).resized(*like.first.y.shape)


def _whole(key: str, value: object) -> int:
    number = typed_value(value) if isinstance(value, str) else value
    if not isinstance(number, int):
        raise ChromafitError(f"the option {key} takes a whole number, not '{value}'")
    return int(number)
