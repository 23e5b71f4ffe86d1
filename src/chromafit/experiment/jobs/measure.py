"""Decoding, upsampling and scoring the points of one image. Scores are cached by content."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from chromafit.api.plugins import find, find_method
from chromafit.codecs import NATIVE
from chromafit.codecs.picture_codec import PictureCodec
from chromafit.common.arrays import Array, quantise
from chromafit.common.digests import digest_bytes, digest_values
from chromafit.common.errors import ChromafitError, error_context
from chromafit.common.paths import SCORES
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, NO_DEMOSAICKER
from chromafit.demosaickers.apply import demosaicked
from chromafit.experiment.jobs.checksums import matching_rows, reference_checksum, samples_checksum
from chromafit.experiment.jobs.coding import Coded, Coder, describe_point
from chromafit.experiment.jobs.frame_store import CachedFrames, FrameStore
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.prepared_sequences import Prepared
from chromafit.experiment.jobs.recipes import SCORED_TOGETHER, Batch, FrameRecipe, Original, Point
from chromafit.io.atomic import read_json, write_json
from chromafit.metrics import DEMOSAICKER, LUMA_PSNR, METRICS, OTHER_COLUMNS
from chromafit.metrics.accumulator import (
    MetricInput,
    ScoreAccumulator,
    capped_psnrs,
    lossless_remarks,
    sequence_score,
)
from chromafit.metrics.psnr import psnr
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.subsamplers.apply import apply_inverse
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.reconstruction import full_planes, reconstructed_rgb

POINT = OTHER_COLUMNS[:7]  # the columns that name a row
Row = dict[str, Any]
_Scores = dict[str, list[float]]  # frame by frame


class _Reference(NamedTuple):
    source: Source
    view: MetricInput
    luma: Array  # each pixel's own, rounded: what a luma-only metric would see


class _ScoreRecord(NamedTuple):
    """A point's cached scores, and which ones it still lacks."""

    point: Point
    coded: Coded | None
    path: Path
    scores: _Scores
    missing: dict[str, list[str]]  # metrics, by upsampler


def _in_step(items: Iterator[_Reference], count: int) -> Iterator[_Reference]:
    """Repeat each item for `count` readers that advance in turn.

    itertools.tee would buffer dozens.
    """
    for item in items:
        yield from [item] * count


def upsampled_rgb(upsampler: str, frame: Frame, source: Source, peak: int) -> Array:
    entry = find(UPSAMPLERS, "bilinear" if upsampler == NATIVE else upsampler)
    original = source.chroma if entry.needs_original else None
    return reconstructed_rgb(entry, frame, peak, source.threads, original)


def unpacked(recipe: FrameRecipe, frame: Frame, source: Source, peak: int) -> Array:
    """The mosaic from the method's own inverse, with the other colours demosaicked."""
    method, kind = find_method(recipe.method), source.kind
    mosaic = apply_inverse(method, frame, kind.pattern, peak, recipe.parameters, source.shape)
    is_sampled = np.moveaxis(kind.planar_mask(*source.shape), 0, 2)
    return np.where(is_sampled, mosaic[..., None], demosaicked(mosaic, kind, peak))


def described_row(batch: Batch, point: Point, upsampler: str) -> Row:
    """The columns that are known before anything is measured."""
    original, recipe = batch.original, batch.frame(point)
    format = "444" if point.full_chroma and point.qp is not None else recipe.format
    keys = original.dataset, original.image, original.kind, point.variant, upsampler, point.codec
    return (
        dict(zip(POINT, (*keys, point.qp), strict=True))
        | {
            "pattern": original.pattern + " (paper)" * original.as_in_paper,
            "aim": point.own,
            "colour": f"{recipe.matrix} {recipe.range} {recipe.depth} {format}",
        }
        | ({} if DEMOSAICKER in batch.code.get("metrics", ()) else _demosaicker(original, recipe))
    )


def _demosaicker(original: Original, recipe: FrameRecipe) -> Row:
    skips = recipe.inverse and recipe.demosaicker == DEFAULT_DEMOSAICKER
    return (
        {DEMOSAICKER: NO_DEMOSAICKER if skips else recipe.demosaicker}
        if original.kind == "bayer"
        else {}
    )


def _side_bits(stored: CachedFrames, upsampler: str, recipe: FrameRecipe) -> int:
    is_sent = recipe.inverse or (upsampler != NATIVE and find(UPSAMPLERS, upsampler).side_info)
    return 8 * sum(map(len, stored.side_info)) if is_sent else 0


class Measurer:
    """Makes the rows of measurements.csv for one batch."""

    def __init__(self, batch: Batch, log: TextIO, fresh: Freshness = ANY_AGE) -> None:
        self.batch, self.log, self.store = batch, log, FrameStore(batch.original, fresh)
        self.coder = Coder(batch, log, self.store)
        self._stills: dict[Colour, _Reference] = {}  # work on a still is shared by its points

    def rows(self) -> list[Row]:
        return [row for point in self.batch.points for row in self.point_rows(point)]

    def point_rows(self, point: Point) -> list[Row]:
        original, recipe = self.batch.original, self.batch.frame(point)
        with error_context(describe_point(original, point)):
            stored = self.store.get(recipe)
            reused = matching_rows(self.store, recipe, point)
            measured = reused.rows if reused else self._measured(point, stored)
        height, width = self.store.prepared[0].shape[:2]
        layout = [*vars(stored.frame.colour).values(), stored.frame.format]
        own_colour = {"colour": " ".join(map(str, layout))} if recipe.inverse else {}
        return [
            {
                **{key: row[key] for key in POINT},
                **measured[upsampler],
                "seconds": measured[upsampler].get("seconds", stored.seconds),
                "width": width,
                "height": height,
                **row,
                **own_colour,
                "reference_sha256": reference_checksum(self.store),
                "samples_sha256": samples_checksum(self.store, recipe, point),
                "timing": (
                    original.frames,
                    float(Fraction(original.rate)) if original.rate else None,
                ),
                "taken from": reused and reused.origin,
            }
            for upsampler in point.upsamplers
            for row in [described_row(self.batch, point, upsampler)]
        ]

    def _measured(self, point: Point, stored: CachedFrames) -> dict[str, Row]:
        coded = None if point.qp is None else self.coder.code(point)
        scores, rows = self._scores(point, stored, coded), dict[str, Row]()
        for upsampler in point.upsamplers:
            names = {metric: self._name(upsampler, metric) for metric in self.batch.code["metrics"]}
            raw = {metric: scores[name] for metric, name in names.items()}
            raw[LUMA_PSNR.name] = scores[LUMA_PSNR.name]
            by_frame = {name: self._capped(name, each, stored.frame) for name, each in raw.items()}
            rows[upsampler] = {
                "bits": coded
                and coded.stream.bits + _side_bits(stored, upsampler, self.batch.frame(point)),
                **{name: sequence_score(values) for name, values in by_frame.items()},
                "encoded in": coded and coded.stream.seconds,
            }
            if self.batch.original.sequence_info:
                rows[upsampler]["by frame"] = by_frame | {"remark": lossless_remarks(raw, by_frame)}
        return rows

    def _capped(self, name: str, values: list[float], like: Frame) -> list[float]:
        if name == LUMA_PSNR.name:
            return capped_psnrs(values, like.y.size, like.colour.peak)
        if not (metric := find(METRICS, name)).is_psnr:
            return values
        if metric.takes_planes:
            return capped_psnrs(values, like.y.size, 255 << like.colour.depth - 8)
        original = self.batch.original
        return capped_psnrs(
            values, original.capture.scored(self.store.prepared[1]).size, original.scored_peak
        )

    def _name(self, upsampler: str, metric: str) -> str:
        code = self.batch.code
        # VMAF reads only luma, so the upsampler does not matter
        if find(METRICS, metric).sees_motion:
            return " ".join((metric, code["metrics"][metric][:12]))
        versions = code["upsamplers"][upsampler][:12], code["metrics"][metric][:12]
        return " ".join((upsampler, metric, *versions))

    def _score_record(
        self, point: Point, stored: CachedFrames, coded: Coded | None
    ) -> _ScoreRecord:
        stream = coded and (coded.key, digest_bytes(coded.stream.data))  # the key holds the decoder
        sides = [side.hex() for side in stored.sides]
        # the frame's key covers the inverse's code
        sides += [point.frame] * bool(self.batch.frame(point).inverse)
        key = digest_values(self.store.reference, stored.digest, stream, *sides)
        path, scores = SCORES / key[:2] / f"{key}.json", _Scores()
        if self.store.fresh.accepts("measure", path):
            with suppress(ChromafitError):
                scores = {n: v if isinstance(v, list) else [v] for n, v in read_json(path).items()}
        missing, planned = {}, set(scores)
        for upsampler in point.upsamplers:
            names = {self._name(upsampler, m): m for m in self.batch.code["metrics"]}
            if metrics := [metric for name, metric in names.items() if name not in planned]:
                missing[upsampler] = metrics
            planned |= names.keys()
        return _ScoreRecord(point, coded, path, scores, missing)

    def _scores(self, point: Point, stored: CachedFrames, coded: Coded | None) -> _Scores:
        record = self._score_record(point, stored, coded)
        if record.missing and coded:
            with suppress(ChromafitError):  # a failure is reported when its own point has its turn
                records = [record, *self._companions(point)]
                self.coder.decode_ahead(point, [each.coded for each in records if each.coded])
                self._fill(records)
                return record.scores
        if record.missing:
            self._fill([record])
        return record.scores

    def _companions(self, point: Point) -> Iterator[_ScoreRecord]:
        """The next points on the same RD curve.

        Scoring them together shares work on the reference.
        """
        later = self.batch.points[self.batch.points.index(point) + 1 :]
        curve = [p for p in later if (p.variant, p.codec) == (point.variant, point.codec)]
        for each in (p for p in curve[: SCORED_TOGETHER - 1] if not p.reusable):
            record = self._score_record(
                each, self.store.get(self.batch.frame(each)), self.coder.code(each)
            )
            yield from [record] * bool(record.missing)

    def _fill(self, records: list[_ScoreRecord]) -> None:
        recipe = self.batch.frame(records[0].point)
        references = _in_step(self._references(recipe), len(records))
        scorings = [self._scoring(record, references) for record in records]
        deque(zip(*scorings, strict=True), 0)

    def _scoring(self, record: _ScoreRecord, references: Iterator[_Reference]) -> Iterator[None]:
        """Score one point.

        It yields after each frame, so that several points can advance together.
        """
        point, coded = record.point, record.coded
        original, recipe, accumulators, lumas = self.batch.original, self.batch.frame(point), {}, []
        for upsampler, names in record.missing.items():
            print(
                f"measuring {describe_point(original, point)}, {upsampler}: {' '.join(names)}",
                file=self.log,
            )
            accumulators[upsampler] = ScoreAccumulator(
                (find(METRICS, name) for name in names),
                depth=recipe.depth,
                in_colour=original.kind == "rgb",
                name=f"{original}: ",
            )
        for reference, frame in zip(references, self.coder.received(point, coded), strict=True):
            luma = frame.y, frame.colour.peak
            for upsampler, accumulator in accumulators.items():
                rgb = self.reconstruction(point, coded, upsampler, frame, reference.source)
                entry = None if upsampler == NATIVE else find(UPSAMPLERS, upsampler)
                planes = partial(full_planes, entry, frame, rgb, original.scored_peak)
                if recipe.inverse:  # its Y plane holds a packed mosaic, and not luma
                    planes = partial(recipe.colour.to_yuv, rgb, original.scored_peak)
                    luma = quantise(planes()[..., 0], recipe.colour.peak), recipe.colour.peak
                accumulator.add(
                    reference.view, self._view(original.capture.sample(rgb), planes, recipe)
                )
            lumas.append(psnr(reference.luma, *luma))
            yield
        record.scores[LUMA_PSNR.name] = lumas
        for upsampler, accumulator in accumulators.items():
            record.scores.update(
                {self._name(upsampler, m): v for m, v in accumulator.by_frame().items()}
            )
        write_json(record.path, record.scores)

    def reconstruction(
        self, point: Point, coded: Coded | None, upsampler: str, frame: Frame, source: Source
    ) -> Array:
        """The RGB that is scored. A picture format's own decoder makes it from the file."""
        codec, peak = (
            coded and self.coder.caches[point.codec].codec,
            self.batch.original.scored_peak,
        )
        if (recipe := self.batch.frame(point)).inverse:
            return unpacked(recipe, frame, source, peak)
        if coded and upsampler == NATIVE and isinstance(codec, PictureCodec):
            return codec.read_rgb(coded.stream.data, peak)
        return upsampled_rgb(upsampler, frame, source, peak)

    def _references(self, recipe: FrameRecipe) -> Iterator[_Reference]:
        references = (self._reference(each, recipe) for each in self.store.prepared_frames())
        if self.batch.original.sequence_info:
            return references
        if recipe.colour not in self._stills:
            self._stills[recipe.colour] = next(references)
        return iter([self._stills[recipe.colour]])

    def _reference(self, prepared: Prepared, recipe: FrameRecipe) -> _Reference:
        source = self.store.source_of(prepared, replace(recipe, demosaicker=DEFAULT_DEMOSAICKER))
        weights = source.to_yuv[0]
        luma = quantise(source.pixels @ weights[:3] + weights[3], source.colour.peak)
        return _Reference(source, self._view(prepared.samples, lambda: source.yuv, recipe), luma)

    def _view(
        self, samples: Array, planes: Callable[[], Array], recipe: FrameRecipe
    ) -> MetricInput:
        original, develop = self.batch.original, partial(self.store.developed, samples)
        scored = original.capture.scored(samples)
        return MetricInput.of(scored, original.scored_peak, planes, recipe.depth, develop)
