"""One point of a curve, read from its stages' files: its frames, bitstream and pictures."""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from chromafit.api.plugins import find, find_method
from chromafit.codecs import BY_RULE, NATIVE
from chromafit.codecs.base import Bitstream, Codec, open_codec
from chromafit.codecs.cache import cpu_seconds
from chromafit.codecs.clip import Clip
from chromafit.codecs.ffmpeg import FfmpegCodec
from chromafit.codecs.picture_codec import PictureCodec
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import Array, rescaled
from chromafit.common.errors import ChromafitError, error_context
from chromafit.common.paths import (
    LOOPED_FRAMES,
    UPSAMPLER_OUTPUT,
    frame_wildcard,
    qp_wildcard,
    slug,
)
from chromafit.demosaickers.apply import demosaicked
from chromafit.demosaickers.develop import Development, completed, developed
from chromafit.experiment.stages.prepare import Prepared, read_prepared
from chromafit.experiment.stages.settings import Coding, Curve, Original, Recipe, Settings
from chromafit.io import y4m
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.subsamplers.apply import apply_inverse
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.reconstruction import reconstructed_rgb

_SMALL_PICTURE = 1_000_000  # pixels
Curves = Iterator[list["Point"]]


@dataclass
class Point:
    original: Original
    curve: Curve
    coding: Coding
    qp: int | None
    upsamplers: list[str]
    source: Path  # of the reference, like the samples
    samples: Path
    frames: Path  # the method's
    streams: Path | None  # the folder that `encode` wrote
    decoded_ahead: Frame | None = None
    decode_seconds: float | None = None  # of CPU time, once it is decoded

    def __str__(self) -> str:
        coded = "" if self.qp is None else f", {self.coding.name} QP {self.qp}"
        return f"{self.original}, method {self.recipe.variant}{coded}"

    @cached_property
    def record(self) -> Settings:
        return dict(json.loads(self.frames.with_suffix(".json").read_text()))

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe(**self.record["recipe"])

    @cached_property
    def like(self) -> Frame:
        """The method's first frame."""
        return next(y4m.frames_in(self.frames))

    @cached_property
    def codec(self) -> Codec:
        return open_codec(self.coding.type, **self.coding.settings)

    @cached_property
    def stream(self) -> Bitstream:
        assert self.streams
        if self.coding.type == BY_RULE:
            return Bitstream((self.streams / "stream.bin").read_bytes(), *self.like.y.shape)
        header = {key: self.header[key] for key in self.header.keys() - {"cached", "luma_bits"}}
        return Bitstream((self.streams / f"qp{self.qp}.bin").read_bytes(), **header)

    @cached_property
    def header(self) -> Settings:
        """What `encode` wrote beside the bitstream."""
        if not (path := Path(self.streams or "", f"qp{self.qp}.json")).exists():
            raise ChromafitError(f"{path} is missing. If your rule coded it, give it `type: rule`")
        return dict(json.loads(path.read_text()))

    def development_of(self, samples: Array) -> Array:
        """The sRGB picture that a person would see of these samples, as floats on 0..255."""
        own = self.original
        return developed(samples, own.capture, own.scored_peak, self._development)

    @cached_property
    def _development(self) -> Development:
        """A missing white balance is taken from the reference's first frame."""
        own = self.original
        return completed(own.development, next(self.prepared()).samples, own.capture)

    def prepared(self, start: int = 0) -> Iterator[Prepared]:
        return read_prepared(self.original, self.source, self.samples, start)

    def with_side_info(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        for frame, side in zip(frames, self.record["sides"], strict=True):
            yield replace(frame, side_info=bytes.fromhex(side))

    def sent(self) -> Iterator[Frame]:
        """The encoder's input frames."""
        is_looped = self.recipe.loop and self.qp is not None
        return y4m.frames_in(self.made_by_rule(LOOPED_FRAMES, "", 0) if is_looped else self.frames)

    def received(self) -> Iterator[Frame]:
        """The upsampler's input frames, with their QP and side information."""
        with error_context(self):
            if self.qp is None:
                yield from self.with_side_info(y4m.frames_in(self.frames))
            else:
                decoded = (replace(f, qp=self.qp, codec=self.coding.type) for f in self._decoded())
                yield from self.with_side_info(decoded)

    def _decoded(self) -> Iterator[Frame]:
        like = Clip(self.like, lambda: iter(()), self.original.sequence_info)
        if self.decoded_ahead:
            yield self.decoded_ahead
        elif self.coding.type == BY_RULE:
            yield from _frames_like(Path(self.streams or "", "decoded.y4m"), like)
        else:
            try:
                frames, start = self.codec.decode(self.stream, like, sys.stdout), cpu_seconds()
                first = next(frames)  # by then, the decoder has run to its end
                self.decode_seconds = cpu_seconds() - start
                yield from chain([first], frames)
            except CodecError as error:
                again = f"remove {self.header['cached']} and {self.streams}"
                raise ChromafitError(f"{error}. To code it again, {again}") from error

    def made_by_rule(self, pattern: str, name: str, frame: int, upsampler: str = "") -> Path:
        """The output of another rule, such as a user's upsampler or metric, for one frame."""
        place = self.curve.place | {
            "image": slug(self.original.image),
            "upsampler": slug(upsampler),
        }
        place |= {"qp": qp_wildcard(self.qp)}
        number = frame_wildcard(self.original.frame_numbers[frame])
        return Path(place["prefix"] + pattern.replace("NAME", name).format(**place, frame=number))

    def picture(self, upsampler: str, frame: Frame, source: Source) -> Array:
        """The RGB that is scored, for a frame from `received` and its reference's `Source`."""
        peak, recipe = self.original.scored_peak, self.recipe
        if recipe.inverse:
            method, kind = find_method(recipe.method), source.kind
            mosaic = apply_inverse(
                method, frame, kind.pattern, peak, recipe.parameters, source.shape
            )
            is_sampled = np.moveaxis(kind.planar_mask(*source.shape), 0, 2)
            return np.where(is_sampled, mosaic[..., None], demosaicked(mosaic, kind, peak))
        if frame.y.shape != source.shape:
            raise ChromafitError(f"its frames are {frame.y.shape}, and the image is {source.shape}")
        if upsampler in self.curve.by_rule:
            return _read_picture(
                self.made_by_rule(UPSAMPLER_OUTPUT, upsampler, source.number), source, peak
            )
        is_native = upsampler == NATIVE
        if (
            is_native
            and self.streams
            and self.coding.type != BY_RULE
            and isinstance(self.codec, PictureCodec)
        ):
            return self.codec.read_rgb(self.stream.data, peak)
        entry = find(UPSAMPLERS, "bilinear" if is_native else upsampler)
        chroma = source.chroma if entry.needs_original else None
        return reconstructed_rgb(entry, frame, peak, source.threads, chroma)


def _frames_like(path: Path, like: Clip) -> Iterator[Frame]:
    """The frames of a user's decoder, which must have the layout and the length of `like`."""
    count, wanted = 0, (like.first.y.shape, like.first.format, like.first.colour.depth)
    for count, frame in enumerate(y4m.frames_in(path), 1):
        if (found := (frame.y.shape, frame.format, frame.colour.depth)) != wanted:
            raise ChromafitError(f"{path} has the shape, format and depth {found}, not {wanted}")
        if count <= len(like):
            yield like.first.with_planes(*frame.planes)
    if count != len(like):
        raise ChromafitError(f"{path} has {count} frames, not the {len(like)} that were coded")


def _read_picture(path: Path, source: Source, peak: int) -> Array:
    from chromafit.io.images import read_image

    rgb = read_image(path, keep_depth=True)
    if rgb.shape != (*source.shape, 3):
        raise ChromafitError(f"{path} has the shape {rgb.shape}, not {(*source.shape, 3)}")
    return rescaled(rgb, np.iinfo(rgb.dtype).max, peak)


def curves_of(
    originals: list[Settings],
    curve: Settings,
    codec: Settings,
    sources: list[Path],
    samples: list[Path],
    frames: list[Path],
    streams: list[Path],
) -> Curves:
    """Each original's points.

    `frames` and `streams` have, for each original, one path for all of its QPs or one for each.
    """

    def of_point(paths: list[Path], image: int, point: int) -> Any:
        each = len(paths) // len(originals)
        return paths[image * each + point % each] if paths else None

    own, coding = Curve(**curve), Coding(**codec)
    for at, original in enumerate(Original(**each) for each in originals):
        points = []
        for number, point in enumerate(zip(own.qps, own.upsamplers, strict=True)):
            coded = of_point(frames, at, number), of_point(streams, at, number)
            points.append(Point(original, own, coding, *point, sources[at], samples[at], *coded))
        yield points


def decode_together(points: list[Point]) -> None:
    """Decode a curve's small stills in one run of FFmpeg, whose start costs more than each."""
    first = points[0]
    if (
        first.qp is None
        or first.coding.type == BY_RULE
        or first.original.rate
        or first.recipe.timing
    ):
        return
    if isinstance(first.codec, FfmpegCodec) and first.like.y.size < _SMALL_PICTURE:
        with suppress(ChromafitError):  # each is then decoded by itself, which names the bad one
            frames = first.codec.decode_stills([(p.stream, p.like) for p in points], sys.stdout)
            for point, frame in zip(points, frames, strict=True):
                point.decoded_ahead = frame
