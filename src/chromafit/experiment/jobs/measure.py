"""Decoding and scoring a subject's points. Each score is cached by content."""

import math
from collections.abc import Callable
from typing import Any, TextIO

from chromafit.api import reconstruct
from chromafit.arrays import Array, quantise
from chromafit.digests import digest_bytes, digest_values
from chromafit.errors import ChromafitError, notify
from chromafit.experiment.jobs.coding import Coder, blamed_on, place
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.recipes import Batch, Point
from chromafit.frame import Frame
from chromafit.io.atomic import read_json, write_json
from chromafit.metrics import METRICS, TooSmallError
from chromafit.metrics.psnr import psnr
from chromafit.paths import SCORES
from chromafit.upsamplers import UPSAMPLERS

Row = dict[str, Any]


def _side_bits(frame: Frame, upsampler: str) -> int:
    return 8 * len(frame.side_info) if UPSAMPLERS[upsampler].side_info else 0


class Measurer:
    def __init__(self, batch: Batch, log: TextIO) -> None:
        self.batch, self.log = batch, log
        self.store, self.coder = FrameStore(batch.subject), Coder(batch, log)
        prepared = (digest_bytes(array.tobytes()) for array in self.store.prepared)
        self._reference = [batch.subject.kind, batch.subject.pattern, *prepared]
        self._scorers: dict[str, Callable[[Array], float]] = {}
        self._own_luma: Array | None = None

    def rows(self) -> list[Row]:
        rows = []
        for point in self.batch.points:
            with blamed_on(place(self.batch.subject, point)):
                rows += self._point_rows(point)
        return rows

    def _point_rows(self, point: Point) -> list[Row]:
        subject, code, recipe = self.batch.subject, self.batch.code, self.batch.frame(point)
        frame, frame_digest, seconds = self.store.get(recipe)
        stream = None if point.qp is None else self.coder.bitstream(point, frame)
        key = digest_values(self._reference, frame_digest, stream and digest_bytes(stream.data))
        path = SCORES / key[:2] / f"{key}.json"
        try:
            scores = read_json(path)
        except (FileNotFoundError, ChromafitError):
            scores = {}
        names = {
            upsampler: {
                metric: f"{upsampler} {metric} {code['upsamplers'][upsampler][:12]} {digest[:12]}"
                for metric, digest in code["metrics"].items()
            }
            for upsampler in point.upsamplers
        }
        missing = {u: [m for m in names[u] if names[u][m] not in scores] for u in names}
        if any(missing.values()):
            decoded = self.coder.decode(point, frame, stream) if stream else frame
            scores["luma_psnr"] = self._luma_psnr(decoded)
            for upsampler, metrics in missing.items():
                if metrics:
                    where = place(subject, point)
                    print(f"measuring {where}, {upsampler}: {' '.join(metrics)}", file=self.log)
                    shown = subject.capture.sample(reconstruct(decoded, upsampler))
                    scores |= {names[upsampler][m]: self._score(m, shown) for m in metrics}
            write_json(path, scores)
        return [
            {
                "dataset": subject.dataset,
                "image": subject.image,
                "kind": subject.kind,
                "method": point.variant,
                "upsampler": upsampler,
                "codec": point.codec,
                "qp": point.qp,
                "bits": stream and stream.bits + _side_bits(frame, upsampler),
                **{metric: scores[name] for metric, name in names[upsampler].items()},
                "luma_psnr": scores["luma_psnr"],
                "seconds": seconds,
                "width": frame.width,
                "height": frame.height,
                "pattern": subject.pattern,
                "aim": recipe.upsampler,
            }
            for upsampler in point.upsamplers
        ]

    def _score(self, metric: str, shown: Array) -> float:
        if metric not in self._scorers:
            try:
                self._scorers[metric] = METRICS[metric].load()(self.store.prepared[1])
            except TooSmallError as error:
                notify(f"{self.batch.subject}: {error}")
                self._scorers[metric] = lambda _: math.nan
        return self._scorers[metric](shown)

    def _luma_psnr(self, decoded: Frame) -> float:
        """Against each pixel's own rounded luma: what a luma-only metric would see."""
        peak = decoded.colour.peak
        if self._own_luma is None:
            weights = decoded.colour.forward()[0]
            self._own_luma = quantise(self.store.prepared[0] @ weights[:3] + weights[3], peak)
        return psnr(self._own_luma, decoded.y, peak)
