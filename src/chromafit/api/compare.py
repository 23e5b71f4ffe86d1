"""Scoring one image or sequence against another, in any form and any chroma format."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from chromafit.api.plugins import find
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.common.arrays import Array, quantise, rescaled
from chromafit.common.errors import ChromafitError, notify
from chromafit.demosaickers.develop import Development, completed, developed
from chromafit.io.decoding import decode_image
from chromafit.io.formats import Y4M, identify
from chromafit.io.images import load_image
from chromafit.io.pairs import open_pair, share_colours
from chromafit.io.sequences import ReadOptions, Sequence, usual_matrix
from chromafit.io.yuv_files import read_frames
from chromafit.metrics import Metric
from chromafit.metrics.accumulator import (
    MetricInput,
    ScoreAccumulator,
    capped_psnrs,
    lossless_remarks,
)
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.yuv444 import Yuv444
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.reconstruction import full_planes, reconstructed_rgb


class _AnyDepth(Colour):
    """We code 8 or 10 bits, but a deeper file is scored as it is."""

    def __post_init__(self) -> None:
        checked = Colour(self.matrix, self.range)
        vars(self).update(matrix=checked.matrix, range=checked.range)


@dataclass(frozen=True)
class _Reconstruction:
    """Converts the frames of both sequences to the same RGB depth, matrix and range."""

    colour: Colour
    kind: Kind
    upsampler: str
    development: Development

    def views(self, sequence: Sequence) -> Iterator[MetricInput]:
        colour, peak = self.colour, self.colour.peak
        own = replace(
            colour, matrix=sequence.matrix or colour.matrix, range=sequence.range or "limited"
        )
        entry = find(UPSAMPLERS, self.upsampler)
        for (planes, own_peak), side_info in zip(
            sequence.stored(), _sides(sequence, entry.side_info), strict=False
        ):
            if sequence.is_yuv:
                y, u, v = (_at_depth(plane, own, own_peak, at) for at, plane in enumerate(planes))
                frame = Frame(y, u, v, own, sequence.format, sequence.siting, side_info)
                rgb = reconstructed_rgb(entry, frame, peak, 1)
                yuv = partial(_recoded, partial(full_planes, entry, frame, rgb, peak), own, colour)
            else:
                rgb = Kind().samples_of(rescaled(planes[0], own_peak, peak))
                yuv = partial(colour.to_yuv, rgb, peak)
            samples = self.kind.sample(rgb)
            develop = partial(developed, samples, self.kind, peak, self.development)
            yield MetricInput.of(samples, peak, yuv, colour.depth, develop)


def _sides(sequence: Sequence, is_wanted: object) -> Iterator[bytes]:
    """Only our own y4m files have side information."""
    if is_wanted and sequence.format != "444" and identify(sequence.path) == Y4M:
        yield from (frame.side_info for frame in read_frames(sequence.path))
    while True:
        yield b""


def _at_depth(plane: Array, colour: Colour, peak: int, index: int) -> Array:
    if peak == colour.peak:
        return plane
    weights = Yuv444((plane,) * 3, colour.range, peak.bit_length()).recoding(colour)[index]
    return quantise(plane * weights[index] + weights[3], colour.peak)


def _recoded(planes: Callable[[], Array], own: Colour, colour: Colour) -> Array:
    # The paper's matrix is BT.601, and only printed to three decimals.
    alike = (
        replace(own, matrix=colour.matrix)
        if {own.matrix, colour.matrix} == {"paper", "bt601"}
        else own
    )
    return planes() if alike == colour else colour.to_yuv(own.to_rgb(planes()))


def _shared_colour(sequences: list[Sequence], matrix: str | None) -> Colour:
    """The matrix and range that either sequence states, at the greater of their depths."""
    depths = [
        each.movie.depth if each.movie else next(each.stored())[1].bit_length()
        for each in sequences
    ]
    yuv = [each for each in sequences if each.is_yuv and each.movie]
    for each in yuv:
        if matrix and not each.matrix:
            each.matrix = Colour(matrix).matrix
    stated = next((each.matrix for each in yuv if each.matrix), matrix)
    if not stated and yuv and (movie := yuv[0].movie):
        stated = usual_matrix(movie.height, movie.width)
        notify(f"{yuv[0].path}: assumed the matrix {stated} (--matrix)")
    elif len({each.matrix for each in yuv}) > 1 and (silent := [e for e in yuv if not e.matrix]):
        notify(f"{silent[0].path}: its matrix is taken to be {stated}, like the other's (--matrix)")
    range = (yuv[0].range if yuv else "") or "limited"
    return _AnyDepth(stated or "paper", range, max(depths) + max(depths) % 2)


def compare_images(
    paths: tuple[str, str],
    metrics: Iterable[Metric],
    kind: str | None,
    pattern: str | None,
    white_level: int | None,
    matrix: str | None,
    black_level: int | None = None,
) -> dict[str, list[float]]:
    """Score the second image against the first, at the files' own depth and Bayer pattern.

    Images in different colour spaces are both converted to sRGB.
    """
    # A reconstruction uses the whole 16 bits, whatever its reference does.
    files = [decode_image(path) for path in paths if os.path.isfile(path)]  # a pipe is read once
    exceeds = white_level is not None and any(f.pixels.max() > white_level for f in files[1:])
    differ = len({each.profile for each in files}) > 1 and not kind
    one = load_image(paths[0], white_level, differ, black_level)
    is_alike = Path(paths[0]).suffix == Path(paths[1]).suffix and not exceeds
    black = black_level if is_alike and files[-1].pixels.ndim == 2 else None
    other = load_image(paths[1], None if exceeds else white_level, differ, black)
    a, b = (i.pixels if i.peak == 255 else i.pixels * (255 / i.peak) for i in (one, other))
    _check_sizes(a, b, paths)
    kind = kind or ("bayer" if one.pattern else "rgb")
    sampled = Kind(kind, pattern or one.pattern * (kind.lower() == "bayer"))
    planes = [partial(Colour(matrix or "paper").to_yuv, Kind().samples_of(each)) for each in (a, b)]
    is_mosaic = sampled.name != "rgb" and 2 in (a.ndim, b.ndim)
    if sampled.name != "rgb" or a.ndim != b.ndim:
        a, b = sampled.samples_of(a), sampled.samples_of(b)
    if a.dtype != b.dtype:
        a, b = a.astype(float), b.astype(float)
    accumulator = ScoreAccumulator(
        metrics, in_colour=sampled.name == "rgb", has_planes=not is_mosaic
    )
    development = completed(one.development, a, sampled) if sampled.name == "bayer" else None
    peak = 255 if a.dtype == np.uint8 else 65535
    develop = [partial(_developed, each, sampled, peak, development) for each in (a, b)]
    accumulator.add(*map(MetricInput, (a, b), planes, develop))
    return accumulator.by_frame()


def _developed(samples: Array, kind: Kind, peak: int, development: Development) -> Array:
    """Develop samples that are on 0..255, after rounding them to 0..`peak`."""
    if kind.name == "rgb":
        return samples
    return developed(quantise(samples * (peak / 255), peak), kind, peak, development)


def compare_sequences(
    paths: tuple[str | Path, str | Path],
    metrics: Iterable[Metric],
    kind: Kind,
    read_options: ReadOptions,
    *,
    upsampler: str = "bilinear",
    matrix: str | None = None,
    white_level: int | None = None,
    watch: Callable[
        [Iterator[tuple[MetricInput, MetricInput]]], Iterable[tuple[MetricInput, MetricInput]]
    ] = iter,
    range: str | None = None,
    siting: str | None = None,
    black_level: int | None = None,
) -> dict[str, list[float]]:
    """Each metric's scores, frame by frame.

    `matrix`, `range` and `siting` are for YUV that states none, and `matrix` for RGB too.
    """
    sequences = open_pair(paths, find_ffmpeg(), read_options, white_level, black_level)
    development = None
    if (mosaic := sequences[0].mosaic) and (mosaic.pattern or kind.name == "bayer"):
        kind = Kind("bayer", mosaic.pattern or kind.pattern)
        development = completed(mosaic.development, mosaic.pixels, kind)
    share_colours(sequences, range, siting)
    colour, metrics = _shared_colour(sequences, matrix), list(metrics)
    if sequences[0].format != "444":
        notify(f"{paths[0]}: the reference's chroma is subsampled, so it is upsampled too")
    accumulator = ScoreAccumulator(metrics, depth=colour.depth, in_colour=kind.name == "rgb")
    views = map(_Reconstruction(colour, kind, upsampler, development).views, sequences)
    for reference, recon in watch(_in_pairs(*views, paths=paths)):
        accumulator.add(reference, recon)
    raw, pixels = accumulator.by_frame(), int(np.prod(reference.samples.shape[:2]))
    sizes = {True: (pixels, 255 << colour.depth - 8), False: (reference.samples.size, colour.peak)}
    scores = raw | {
        m.name: capped_psnrs(raw[m.name], *sizes[m.takes_planes]) for m in metrics if m.is_psnr
    }
    if count := sum(map(bool, lossless_remarks(raw, scores))):
        notify(f"{count} lossless frames count as if one sample were off by one")
    return scores


def _in_pairs(
    *views: Iterator[MetricInput], paths: tuple[object, object]
) -> Iterator[tuple[MetricInput, MetricInput]]:
    for number, (first, second) in enumerate(zip_longest(*views)):
        if first is None or second is None:
            shorter, longer = paths if first is None else paths[::-1]
            raise ChromafitError(
                f"the lengths differ: {shorter} has {number} frames, and {longer} has more. "
                "--frames takes only the first ones."
            )
        _check_sizes(first.samples, second.samples, paths)
        yield first, second


def _check_sizes(a: Array, b: Array, paths: tuple[object, object]) -> None:
    if a.shape[:2] != b.shape[:2]:
        raise ChromafitError(
            f"the sizes differ: {paths[0]} is {a.shape[1]}x{a.shape[0]}, "
            f"and {paths[1]} is {b.shape[1]}x{b.shape[0]}"
        )
