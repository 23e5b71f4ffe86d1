"""Scoring a picture or a sequence frame by frame, for experiments and for `compare`."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from statistics import fmean

from chromafit.common.arrays import Array
from chromafit.common.errors import notify
from chromafit.metrics import Metric, TooSmallError, planes
from chromafit.metrics.vmaf import Vmaf
from chromafit.pixels.frame import Frame


class MetricInput:
    """One frame in the forms that metrics take, all on the scale of 8 bits."""

    def __init__(
        self,
        samples: Array,
        peak: int,
        planes: Callable[[], Array],
        depth: int,
        develop: Callable[[], Array] | None = None,
    ) -> None:
        """`samples` are the sampled colours on 0..`peak`. `planes` gives the full-size Y, U and V,
        at that `depth`. `develop` gives the picture that a person sees, if they are not that.
        """
        self.samples = samples if peak == 255 else samples * (255 / peak)
        self._planes, self._step, self._develop = planes, 1 << depth - 8, develop
        self.scorers: dict[str, Callable[[Array], float]] = {}  # if it is a reference

    @cached_property
    def planes(self) -> Array:
        return self._planes() if self._step == 1 else self._planes() / self._step

    def seen_by(self, metric: Metric) -> Array:
        if metric.develops and self._develop:
            return self._develop()
        return self.planes if metric.takes_planes else self.samples


class ScoreAccumulator:
    """Collects each metric's scores, frame by frame."""

    def __init__(
        self,
        metrics: Iterable[Metric],
        *,
        depth: int = 8,
        in_colour: bool = True,
        has_planes: bool = True,
        name: str = "",
    ) -> None:
        """`depth` is that of the YUV. `name` begins a notice."""
        self._metrics, self._name = list(metrics), name
        self._idle = {
            metric.name
            for metric in self._metrics
            if (metric.needs_colour and not in_colour) or (metric.takes_planes and not has_planes)
        }
        self._peak = 255 << depth - 8
        self._values: dict[str, list[float]] = {metric.name: [] for metric in self._metrics}
        self._over_time = {
            m.name: Vmaf(depth, m.name) for m in self._metrics if m.sees_motion and has_planes
        }

    def add(self, reference: MetricInput, recon: MetricInput, coded: Sequence[Frame] = ()) -> None:
        """Score one frame. `coded` is the encoder's input and the decoder's output, if any."""
        for metric in self._metrics:
            try:
                if metric.takes_coded:
                    value = _coded_score(metric, *coded) if coded else math.nan
                else:
                    value = self._score(metric, reference, recon)
            except TooSmallError as error:
                notify(f"{self._name}{error}")
                self._idle.add(metric.name)
                self._over_time.pop(metric.name, None)
                value = math.nan
            self._values[metric.name].append(value)

    def _score(self, metric: Metric, reference: MetricInput, recon: MetricInput) -> float:
        if metric.name in self._idle:
            return math.nan
        if metric.name in self._over_time:
            self._over_time[metric.name].add(reference.planes, recon.planes)
            return math.nan
        if metric.name not in reference.scorers:
            seen, is_mean = reference.seen_by(metric), metric.code == "chromafit.metrics.planes:yuv"
            scorer = planes.yuv(seen, self._peak) if is_mean else metric.scorer(seen)
            reference.scorers[metric.name] = scorer
        return reference.scorers[metric.name](recon.seen_by(metric))

    def by_frame(self) -> dict[str, list[float]]:
        """Each metric's scores. Call it once, after the last frame."""
        return self._values | {name: each.scores() for name, each in self._over_time.items()}


def _coded_score(metric: Metric, *frames: Frame) -> float:
    sent, decoded = ([plane / (1 << f.colour.depth - 8) for plane in f.planes] for f in frames)
    return metric.scorer(sent)(decoded)


def capped_psnrs(values: list[float], samples: int, peak: int) -> list[float]:
    """Replace infinite PSNRs by that of one sample off by one, unless every frame is lossless."""
    if min(values) == math.inf:
        return values
    return [planes.one_sample_off(samples, peak) if each == math.inf else each for each in values]


def lossless_remarks(raw: dict[str, list[float]], as_counted: dict[str, list[float]]) -> list[str]:
    """For each frame, a remark that names the scores which `capped_psnrs` replaced."""

    def remark(frame: int) -> str:
        names = [n for n in raw if raw[n][frame] == math.inf != as_counted[n][frame]]
        return f"lossless in {' '.join(names)}: counted as one sample off by one" if names else ""

    return list(map(remark, range(len(next(iter(raw.values()))))))


def sequence_score(values: list[float]) -> float:
    return values[0] if len(values) == 1 else fmean(values)
