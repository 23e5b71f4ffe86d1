"""The rules `score` and `reuse`, which write the rows of one method and codec as a CSV file.

A sequence's row is followed by one for each frame, which has a number in the column `frame`.
"""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from chromafit.api.plugins import find
from chromafit.codecs import BY_RULE, NATIVE
from chromafit.common.arrays import Array, quantise
from chromafit.common.digests import digest_bytes, digest_values
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.common.paths import METRIC_OUTPUT
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, NO_DEMOSAICKER
from chromafit.experiment.stages.points import Curves, Point, decode_together
from chromafit.experiment.stages.settings import Settings
from chromafit.experiment.stages.stored import StoredRows
from chromafit.experiment.stages.subsample import source_of
from chromafit.metrics import DEMOSAICKER, LUMA_PSNR, METRICS
from chromafit.metrics.accumulator import (
    MetricInput,
    ScoreAccumulator,
    capped_psnrs,
    lossless_remarks,
    sequence_score,
)
from chromafit.metrics.psnr import psnr
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.reconstruction import full_planes

_CHECKSUM_DIGITS = 16


def score(curves: Curves, metrics: list[str], by_rule: list[str], scores: Path) -> None:
    """Decode, upsample and score. `by_rule` are those of the metrics that are rules."""
    rows: list[Settings] = []
    for points in curves:
        decode_together(points)
        described = _described(points)
        scorers = [_Scorer(point, metrics, by_rule) for point in points]
        first = points[0]
        exact = replace(first.recipe, rgb_peak=first.original.peak)
        # Frame by frame, so that the points share the work on each reference.
        for number, (prepared, *frames) in enumerate(
            zip(first.prepared(), *(point.received() for point in points), strict=True)
        ):
            source = source_of(prepared, first.original, exact, number)
            scored = source_of(prepared, first.original, replace(exact, matrix=exact.scored_matrix))
            reference = _metric_input(first, prepared.samples, partial(getattr, scored, "yuv"))
            weights = source.to_yuv[0]
            luma = quantise(source.pixels @ weights[:3] + weights[3], source.colour.peak)
            for scorer, frame in zip(scorers, frames, strict=True):
                with error_context(scorer.point):
                    scorer.add(frame, source, reference, luma)
        for scorer, row in zip(scorers, described, strict=True):
            rows += scorer.rows(row)
    _write(scores, rows)


def reuse(curves: Curves, metrics: list[str], runs: list[Settings], scores: Path) -> None:
    """Copy finished runs' rows, if all have our checksums. If not, leave the file empty."""
    stored, rows = StoredRows(runs, [*metrics, LUMA_PSNR.name]), []
    scores.touch()
    for points in curves:
        for point, row in zip(points, _described(points), strict=True):
            for upsampler in point.upsamplers:
                if not (found := stored.like(row | {"upsampler": upsampler})):
                    notify(f"{point}: its samples are not the stored rows', so it is measured anew")
                    return
                rows += found
    _write(scores, rows)


def _write(path: Path, rows: list[Settings]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)


def _metric_input(point: Point, samples: Array, planes: Callable[[], Array]) -> MetricInput:
    own, develop = point.original, partial(point.development_of, samples)
    scored = own.capture.scored(samples)
    return MetricInput(scored, own.scored_peak, planes, point.recipe.depth, develop)


class _Scorer:
    """Collects one point's scores, under each of its upsamplers."""

    def __init__(self, point: Point, metrics: list[str], by_rule: list[str]) -> None:
        self.point, self._by_rule = point, by_rule
        self._names = [*metrics, LUMA_PSNR.name]
        functions = [find(METRICS, name) for name in metrics if name not in self._by_rule]
        own, depth = point.original, point.recipe.depth
        needs_sent = point.qp is not None and any(metric.takes_coded for metric in functions)
        self._sent = point.sent() if needs_sent else None
        self._accumulators = {
            name: ScoreAccumulator(
                functions, depth=depth, in_colour=own.kind == "rgb", name=f"{own}: "
            )
            for name in point.upsamplers
        }
        self._others = defaultdict[tuple[str, str], list[float]](list)  # by upsampler and metric
        self._samples = 0  # that are scored, in a frame

    def add(self, frame: Frame, source: Source, reference: MetricInput, luma: Array) -> None:
        """Score one frame. `luma` is each of the reference's pixels' own, rounded."""
        point, peak = self.point, self.point.original.scored_peak
        self._samples, recipe = reference.samples.size, point.recipe
        coded = (next(self._sent), frame) if self._sent else ()
        for upsampler, accumulator in self._accumulators.items():
            rgb, shown_luma = point.picture(upsampler, frame, source), (frame.y, frame.colour.peak)
            colour = replace(source.colour, matrix=recipe.scored_matrix)
            planes: Callable[[], Array] = partial(colour.to_yuv, rgb, peak)
            if recipe.inverse:  # its Y plane holds a packed mosaic, and not luma
                shown_luma = quantise(planes()[..., 0], source.colour.peak), source.colour.peak
            elif upsampler not in point.curve.by_rule and colour == source.colour:
                entry = None if upsampler == NATIVE else find(UPSAMPLERS, upsampler)
                planes = partial(full_planes, entry, frame, rgb, peak)
            accumulator.add(reference, _metric_input(point, source.kind.sample(rgb), planes), coded)
            self._others[upsampler, LUMA_PSNR.name].append(psnr(luma, *shown_luma))
            for name in self._by_rule:
                path = point.made_by_rule(METRIC_OUTPUT, name, source.number, upsampler)
                self._others[upsampler, name].append(_number_in(path))

    def rows(self, described: Settings) -> Iterator[Settings]:
        point = self.point
        for upsampler, accumulator in self._accumulators.items():
            found = accumulator.by_frame()
            raw = {name: found.get(name) or self._others[upsampler, name] for name in self._names}
            counted = {name: self._capped(name, values) for name, values in raw.items()}
            row = described | {"upsampler": upsampler}
            if point.qp is not None:
                row["bits"] = point.stream.bits + self._side_bits(upsampler)
                row["luma_bits"] = (
                    None if point.coding.type == BY_RULE else point.header["luma_bits"]
                )
            if point.qp is not None and point.recipe.timing:
                row |= {
                    "encode_seconds": point.stream.seconds,
                    "decode_seconds": point.decode_seconds,
                }
            yield row | {name: sequence_score(values) for name, values in counted.items()}
            for frame, remark in enumerate(lossless_remarks(raw, counted)):
                if point.original.rate:
                    scores = {name: values[frame] for name, values in counted.items()}
                    yield row | scores | {"frame": frame, "remark": remark}

    def _side_bits(self, upsampler: str) -> int:
        point = self.point
        is_function = upsampler not in (NATIVE, *point.curve.by_rule)
        is_sent = point.recipe.inverse or (is_function and find(UPSAMPLERS, upsampler).side_info)
        return 4 * sum(map(len, point.record["sides"])) if is_sent else 0  # they are in hex

    def _capped(self, name: str, values: list[float]) -> list[float]:
        like = self.point.like
        if name == LUMA_PSNR.name:
            return capped_psnrs(values, like.y.size, like.colour.peak)
        if name in self._by_rule or not (metric := find(METRICS, name)).is_psnr:
            return values
        if metric.takes_planes or metric.takes_coded:
            plane = like.u if metric.takes_coded and not name.endswith("y") else like.y
            return capped_psnrs(values, plane.size, 255 << like.colour.depth - 8)
        return capped_psnrs(values, self._samples, self.point.original.scored_peak)


def _number_in(path: Path) -> float:
    text = path.read_text(errors="replace").strip()
    with error_context(f"{path} must hold one number"):
        if (number := float(text)) != number:
            raise ChromafitError("it is NaN")
    return number


def _described(points: list[Point]) -> list[Settings]:
    """The columns of one original's points that are known before they are measured."""
    own, rows = points[0].original, []
    reference, (height, width) = _reference_checksum(points[0])
    for point in points:
        recipe, like = point.recipe, point.like
        row = {"dataset": own.dataset, "image": own.image, "kind": own.kind}
        row |= {"method": recipe.variant, "codec": point.coding.name, "aim": point.curve.own}
        row["pattern"] = own.capture.pattern_cell
        hdr = ["pq"] if own.transfer == "pq" else []
        row["colour"] = " ".join(map(str, [*vars(like.colour).values(), like.format, *hdr]))
        if own.kind == "bayer":
            skips = recipe.inverse and recipe.demosaicker == DEFAULT_DEMOSAICKER
            row[DEMOSAICKER] = NO_DEMOSAICKER if skips else recipe.demosaicker
        row |= {"reference_sha256": reference, "samples_sha256": _samples_checksum(point)}
        numbers = {"qp": point.qp, "width": width, "height": height, "frames": own.frames}
        numbers["seconds"] = point.record["seconds"]
        rows.append({**row, **numbers, "rate": float(Fraction(own.rate)) if own.rate else None})
    return rows


def _reference_checksum(point: Point) -> tuple[str, tuple[int, ...]]:
    """A hash of what is scored against, and its size. Stored rows depend on this very formula."""
    own, digests = point.original, []
    for rgb, samples, given in point.prepared():
        arrays = [rgb] if own.rate and own.kind == "rgb" else [rgb, samples]
        if given:
            arrays = [*given.planes, np.array(given.depth)]
        digests += [digest_bytes(array.tobytes()) for array in arrays]
    if own.rate:
        digests = [digest_values(digests, own.matrix, own.range)]
    facts: list[object] = [own.kind, own.pattern, own.as_in_paper, *digests]
    if own.development is not None:
        facts += [own.scored_peak if own.scored_peak > 255 else 0, own.development]
    return digest_values(facts, rgb.shape, own.peak)[:_CHECKSUM_DIGITS], rgb.shape[:2]


def _samples_checksum(point: Point) -> str:
    """A hash of all that the codec and the upsampler get. Stored rows depend on this formula too.

    A closed loop's version and its starting frames stand for its samples.
    """
    own, recipe, record = point.original, point.recipe, point.record
    loop = (recipe.loop, recipe.upsampler) if recipe.loop and point.qp is not None else ""
    side_info = digest_bytes(bytes.fromhex("".join(record["sides"])))
    facts = [record["samples"], record["layout"], side_info, loop, recipe.full_chroma]
    if own.rate:
        facts += [own.frames, own.rate]
    if recipe.scored_matrix != recipe.matrix:
        facts += [recipe.scored_matrix]
    if recipe.inverse:
        facts += [recipe.inverse, recipe.parameters]
    return digest_values(*facts)[:_CHECKSUM_DIGITS]
