"""Scoring one image or sequence against another, in any form and any chroma format."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from chromafit.api.plugins import find
from chromafit.api.subsampling import aimed_upsampler
from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify
from chromafit.demosaickers.develop import completed, developed
from chromafit.io.levels import brightest, check_white_is_known, mean_level
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.io.stated import Stated
from chromafit.metrics import METRICS, Metric
from chromafit.metrics.accumulator import (
    MetricInput,
    ScoreAccumulator,
    capped_psnrs,
    lossless_remarks,
)
from chromafit.pixels.colour import Colour
from chromafit.pixels.hdr import HDR_PEAK
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import CENTRE
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.reconstruction import full_planes, reconstructed_rgb

_DEFAULTS = {"matrix": "paper", "range": "limited", "siting": CENTRE}
_OF_LUMA = "psnr_y", "vmaf", "vmaf_neg"
Pair = tuple[MetricInput, MetricInput]


class _AnyDepth(Colour):
    """We code 8 or 10 bits, but a deeper file is scored as it is."""

    def __post_init__(self) -> None:
        """Check nothing: the matrix and the range are those of a checked colour."""


class Comparison:
    """A reference, and an image or sequence to score against it.

    There are two files, so the options' colour is only for what a file does not state.
    """

    def __init__(
        self,
        paths: tuple[str | Path, str | Path],
        options: ReadOptions,
        kind: str | None = None,
        pattern: str | None = None,
    ) -> None:
        plain = replace(options, matrix=None, range=None, siting=None, transfer=None)
        self._readers = first, second = [FrameReader(path, plain) for path in paths]
        self.is_moving = all(each.is_sequence for each in self._readers)
        self.has_yuv = first.stated.is_yuv or second.stated.is_yuv
        for each in self._readers:
            stated = {key: None for key in (*_DEFAULTS, "transfer") if getattr(each.stated, key)}
            each.overrule(replace(options, **stated))  # type: ignore[arg-type]
            if not (self.is_moving or each.stated.is_yuv):  # an animation's first picture
                each.options = replace(each.options, frames=1)
        self.transfer = first.stated.transfer or second.stated.transfer or "srgb"
        self._kind = first.kind(kind, pattern)
        profiles = {each.first_image.profile for each in self._readers if each.first_image}
        # YUV that states no primaries has the image's own, as `subsample` leaves them.
        states_srgb = any(e.stated.is_yuv and e.stated.primaries == "bt709" for e in self._readers)
        if (len(profiles) > 1 or states_srgb) and not kind:
            first.as_srgb = second.as_srgb = True
        _share_levels(first, second)

    def usual_metrics(self) -> list[Metric]:
        """The metrics that apply to this pair, and are given unasked."""
        has_planes, is_hdr = self.is_moving or self.has_yuv, self.transfer in ("pq", "hlg")
        is_bt2020 = not any(each.stated.has_other_primaries for each in self._readers)
        takes_pq = self.transfer == "pq" and is_bt2020
        return [
            metric
            for metric in METRICS
            if metric.is_usual and (has_planes or not metric.takes_planes)
            if not (is_hdr and metric.needs_sdr) and (takes_pq or not metric.needs_pq)
        ]

    def upsampler(self, asked: str | None) -> str:
        """The one that is asked for, or else the one that the scored frames were aimed at."""
        aims = (each.stated for each in self._readers[::-1] if each.stated.is_subsampled)
        return asked or next((aimed_upsampler(e.aim, e.side_info) for e in aims), "bilinear")

    def scores(
        self,
        metrics: list[Metric],
        upsampler: str | None = None,
        watch: Callable[[Iterator[Pair]], Iterator[Pair]] = iter,
    ) -> dict[str, list[float]]:
        """Each metric's scores, frame by frame."""
        (first, second), kind = self._readers, self._kind
        for metric in metrics:
            metric.check_transfer(self.transfer)
            for each in self._readers if metric.needs_pq else ():
                each.stated.check_primaries(each.name, metric.name)
            if metric.takes_coded:
                raise ChromafitError(f"{metric.name} needs the encoder's input: use an experiment")
        colour = self._shared_colour(metrics)
        if first.stated.is_subsampled:
            notify(f"{first.name}: the reference's chroma is subsampled, so it is upsampled too")
        images = (each.first_image for each in self._readers if each.first_image)
        accumulator = ScoreAccumulator(
            metrics,
            depth=colour.depth,
            in_colour=kind.name == "rgb",
            has_planes=kind.name == "rgb" or all(image.pixels.ndim == 3 for image in images),
        )
        development: dict[str, Any] = {}
        shown = self.upsampler(upsampler)
        views = (self._views(each, colour, shown, development) for each in self._readers)
        for reference, scored in watch(_in_pairs(*views, names=(first.name, second.name))):
            accumulator.add(reference, scored)
        raw, shape = accumulator.by_frame(), reference.samples.shape
        of_planes = shape[0] * shape[1], 255 << colour.depth - 8
        sizes = {True: of_planes, False: (reference.samples.size, colour.peak)}
        scores = raw | {
            m.name: capped_psnrs(raw[m.name], *sizes[m.takes_planes]) for m in metrics if m.is_psnr
        }
        if count := sum(map(bool, lossless_remarks(raw, scores))):
            notify(f"{count} lossless frames count as if one sample were off by one")
        return scores

    def _shared_colour(self, metrics: list[Metric]) -> Colour:
        """The colour in which planes are scored: the first YUV's, at the greater of the depths."""
        first, second = self._readers
        yuv = [each for each in self._readers if each.stated.is_yuv]
        matters = {
            "matrix": len(yuv) < 2 or not all(metric.takes_planes for metric in metrics),
            "siting": any(metric.name not in _OF_LUMA for metric in metrics),
        }
        for own, other in (first, second), (second, first):
            own.stated.check_colour(own.name, **matters)
            _check_against(own, other, matters)
        stated = (each.stated for each in (*yuv, *self._readers))
        usual = "bt2020" if self.transfer == "pq" else "paper"
        matrix = next((each.matrix for each in stated if each.matrix), usual)
        depth = max(first.stated.depth, second.stated.depth, 8)
        range = yuv[0].stated.range if yuv else ""
        return _AnyDepth(matrix, range or "limited", depth + depth % 2)

    def _views(
        self, reader: FrameReader, colour: Colour, upsampler: str, development: dict[str, Any]
    ) -> Iterator[MetricInput]:
        """A file's frames as metrics take them. The reference's first fills `development`."""
        kind, pictures = self._kind, _pictures(reader, colour, upsampler, self.transfer == "pq")
        for pixels, peak, planes in pictures:
            samples = kind.samples_of(pixels)
            if kind.name == "bayer" and not development:
                known = reader.first_image and reader.first_image.development
                development["of both"] = completed(known, samples, kind)
            develop = partial(developed, samples, kind, peak, development.get("of both"))
            is_grey = kind.name == "rgb" and all(map(_is_grey, self._readers))
            yield MetricInput(
                pixels if is_grey else samples,
                peak,
                planes,
                colour.depth,
                None if kind.name == "rgb" else develop,
            )


def _is_grey(reader: FrameReader) -> bool:
    return bool(reader.first_image and np.atleast_3d(reader.first_image.pixels).shape[2] < 3)


def _pictures(
    reader: FrameReader, colour: Colour, upsampler: str, is_pq: bool
) -> Iterator[tuple[Array, int, Callable[[], Array]]]:
    """Each frame's pixels and their peak, and a function for its full-size planes in `colour`."""
    if not reader.stated.is_yuv:
        for (pixels,), peak, _ in reader.stored():
            yield pixels, peak, lambda p=pixels, n=peak: colour.to_yuv(Kind().samples_of(p), n)  # type: ignore[misc]
        return
    entry, stated = find(UPSAMPLERS, upsampler), reader.stated
    own = replace(colour, matrix=stated.matrix or colour.matrix, range=stated.range or "limited")
    peak = HDR_PEAK if is_pq else colour.peak
    for frame in reader.frames(own):
        rgb = reconstructed_rgb(entry, frame, peak, 1)
        planes = partial(full_planes, entry, frame, rgb, peak)
        yield rgb, peak, partial(_recoded, planes, own, colour)


def _family(value: object) -> object:
    """The paper's matrix is BT.601, and only printed to three decimals."""
    return "paper" if value == "bt601" else value


def _recoded(planes: Callable[[], Array], own: Colour, colour: Colour) -> Array:
    is_alike = (_family(own.matrix), own.range) == (_family(colour.matrix), colour.range)
    return planes() if is_alike else colour.to_yuv(own.to_rgb(planes()))


def _check_against(own: FrameReader, other: FrameReader, matters: Mapping[str, bool]) -> None:
    """Refuse to read YUV by a default, where the other file's YUV states something else."""

    def has(stated: Stated, key: str) -> bool:
        return stated.is_subsampled if key == "siting" else stated.is_yuv

    for key, default in _DEFAULTS.items():
        is_open = has(own.stated, key) and not getattr(own.stated, key) and matters.get(key, True)
        theirs = has(other.stated, key) and getattr(other.stated, key)
        if is_open and _family(theirs or default) != default:
            raise ChromafitError(
                f"{own.name} does not state its {key}, and that of {other.name} is not the "
                f"default: give --{key}"
            )
    transfer = other.stated.transfer
    if transfer in ("pq", "hlg") and own.stated.transfer not in ("", transfer):
        raise ChromafitError(f"{other.name} is {transfer}, and {own.name} is not")


def _share_levels(first: FrameReader, second: FrameReader) -> None:
    """Apply the options' levels to the reference, and to the other file if it is on that scale.

    A decoded mosaic is on it. A reconstruction is not: it spans all of its bits, from zero. No file
    says which it is, so it is read in the way that brings its mean nearer to the reference's.
    """
    one, other = first.first_image, second.first_image
    black, white = first.options.black_level, first.options.white_level
    check_white_is_known(one, white, first.name)
    if not (one and other):
        check_white_is_known(other, white, second.name)
        return
    if brightest(other) / other.peak < brightest(one) / one.peak / 2:
        check_white_is_known(other, white, second.name)
    if black is None and white is None:
        return
    wanted = mean_level(one, black, white)
    if abs(mean_level(other) - wanted) < abs(mean_level(other, black, white) - wanted):
        second.options = replace(second.options, black_level=None, white_level=None)
    elif other.pixels.ndim == 3:
        second.options = replace(second.options, black_level=None)


def _in_pairs(*views: Iterator[MetricInput], names: tuple[str, str]) -> Iterator[Pair]:
    for number, (first, second) in enumerate(zip_longest(*views)):
        if first is None or second is None:
            shorter, longer = names if first is None else names[::-1]
            raise ChromafitError(
                f"the lengths differ: {shorter} has {number} frames, and {longer} has more. "
                "--frames takes only the first ones."
            )
        a, b = first.samples, second.samples
        if a.shape[:2] != b.shape[:2]:
            raise ChromafitError(
                f"the sizes differ: {names[0]} is {a.shape[1]}x{a.shape[0]}, "
                f"and {names[1]} is {b.shape[1]}x{b.shape[0]}"
            )
        if a.dtype != b.dtype:
            first.samples, second.samples = a.astype(float), b.astype(float)
        yield first, second
