"""Decoding and scoring a subject's points. Each score is cached by content."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

from chromafit.arrays import Array, quantise
from chromafit.codecs import NATIVE
from chromafit.codecs.pictures import PictureCodec
from chromafit.colour import Colour
from chromafit.digests import digest_bytes, digest_values
from chromafit.errors import ChromafitError, blamed_on, notify
from chromafit.experiment.jobs.checksums import reference_checksum, samples_checksum, true_offer
from chromafit.experiment.jobs.coding import Coded, Coder, place
from chromafit.experiment.jobs.frame_store import FrameStore, Stored
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.recipes import Batch, FrameRecipe, Point
from chromafit.frame import Frame
from chromafit.io.atomic import read_json, write_json
from chromafit.metrics import METRICS, TooSmallError
from chromafit.metrics.psnr import psnr
from chromafit.paths import SCORES
from chromafit.plugins import find
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler

Row = dict[str, Any]


def shown_by(upsampler: str, frame: Frame, store: FrameStore, recipe: FrameRecipe) -> Array:
    """RGB, at the depth of the store's subject."""
    entry, source = find(UPSAMPLERS, upsampler), store.source(recipe)
    original = source.chroma if entry.needs_original else None
    return apply_upsampler(entry, frame, source.rgb_peak, source.threads, original)


def _side_bits(frame: Frame, upsampler: str) -> int:
    is_sent = upsampler != NATIVE and find(UPSAMPLERS, upsampler).side_info
    return 8 * len(frame.side_info) if is_sent else 0


class Measurer:
    def __init__(self, batch: Batch, log: TextIO, fresh: Freshness = ANY_AGE) -> None:
        self.batch, self.log, self.store = batch, log, FrameStore(batch.subject, fresh)
        self.coder = Coder(batch, log, self.store)
        self._scorers: dict[str, Callable[[Array], float]] = {}
        self._own_lumas: dict[Colour, Array] = {}

    def rows(self) -> list[Row]:
        return [row for point in self.batch.points for row in self.point_rows(point)]

    def point_rows(self, point: Point) -> list[Row]:
        subject, recipe = self.batch.subject, self.batch.frame(point)
        with blamed_on(place(subject, point)):
            stored = self.store.get(recipe)
            offer = true_offer(self.store, recipe, point)
            measured = offer.rows if offer else self._measured(point, stored)
        format = "444" if point.full_chroma and point.qp is not None else recipe.format
        return [
            {
                "dataset": subject.dataset,
                "image": subject.image,
                "kind": subject.kind,
                "method": point.variant,
                "upsampler": upsampler,
                "codec": point.codec,
                "qp": point.qp,
                **measured[upsampler],
                "seconds": stored.seconds,
                "width": stored.frame.width,
                "height": stored.frame.height,
                "pattern": subject.pattern + " (paper)" * subject.as_in_paper,
                "aim": point.own,
                "colour": f"{recipe.matrix} {recipe.range} {recipe.depth} {format}",
                "reference_sha256": reference_checksum(self.store),
                "samples_sha256": samples_checksum(self.store, recipe, point),
                "taken from": offer and offer.origin,
            }
            for upsampler in point.upsamplers
        ]

    def _measured(self, point: Point, stored: Stored) -> dict[str, Row]:
        coded = None if point.qp is None else self.coder.code(point)
        scores = self._scores(point, stored.frame, stored.digest, coded)
        return {
            upsampler: {
                "bits": coded and coded.stream.bits + _side_bits(stored.frame, upsampler),
                **{m: scores[self._name(upsampler, m)] for m in self.batch.code["metrics"]},
                "luma_psnr": scores["luma_psnr"],
            }
            for upsampler in point.upsamplers
        }

    def _name(self, upsampler: str, metric: str) -> str:
        code = self.batch.code
        versions = code["upsamplers"][upsampler][:12], code["metrics"][metric][:12]
        return " ".join((upsampler, metric, *versions))

    def _scores(
        self, point: Point, frame: Frame, digest: str, coded: Coded | None
    ) -> dict[str, float]:
        stream = coded and (coded.key, digest_bytes(coded.stream.data))  # the key holds the decoder
        key, metrics = (
            digest_values(self.store.reference, digest, stream),
            self.batch.code["metrics"],
        )
        path, scores = SCORES / key[:2] / f"{key}.json", {}
        if self.store.fresh.accepts("measure", path):
            with suppress(ChromafitError):
                scores = read_json(path)
        missing = {
            upsampler: [m for m in metrics if self._name(upsampler, m) not in scores]
            for upsampler in point.upsamplers
        }
        if not any(missing.values()):
            return scores
        if coded:
            with self.coder.decoding(point, coded) as codec:
                frame = codec.decode(coded.stream, coded.frame, self.log)
        scores["luma_psnr"] = self._luma_psnr(frame)
        for upsampler in filter(missing.get, missing):
            where = place(self.batch.subject, point)
            print(f"measuring {where}, {upsampler}: {' '.join(missing[upsampler])}", file=self.log)
            if coded and upsampler == NATIVE and isinstance(codec, PictureCodec):
                rgb = codec.read_rgb(coded.stream.data, self.batch.subject.peak)
            else:
                rgb = shown_by(upsampler, frame, self.store, self.batch.frame(point))
            shown = self._scored(self.batch.subject.capture.sample(rgb))
            scores |= {self._name(upsampler, m): self._score(m, shown) for m in missing[upsampler]}
        write_json(path, scores)
        return scores

    def _scored(self, samples: Array) -> Array:
        """On the 0..255 scale, as metrics take it."""
        subject = self.batch.subject
        scored = subject.capture.scored(samples)
        return scored if subject.peak == 255 else scored * (255 / subject.peak)

    def _score(self, name: str, shown: Array) -> float:
        metric = find(METRICS, name)
        if metric.needs_colour and self.batch.subject.kind != "rgb":
            return math.nan
        if name not in self._scorers:
            try:
                self._scorers[name] = metric.scorer(self._scored(self.store.prepared[1]))
            except TooSmallError as error:
                notify(f"{self.batch.subject}: {error}")
                self._scorers[name] = lambda _: math.nan
        return self._scorers[name](shown)

    def _luma_psnr(self, decoded: Frame) -> float:
        """Against each pixel's own rounded luma: what a luma-only metric would see."""
        colour = decoded.colour
        if colour not in self._own_lumas:
            weights = colour.forward(self.batch.subject.peak)[0]
            luma = self.store.prepared[0] @ weights[:3] + weights[3]
            self._own_lumas[colour] = quantise(luma, colour.peak)
        return psnr(self._own_lumas[colour], decoded.y, colour.peak)
