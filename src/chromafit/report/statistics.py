"""Means over images, with bootstrap intervals. Whatever is left out is counted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from chromafit.metrics import Metric

_RESAMPLES = 2000
INTERVAL_NOTE = "Brackets hold 95% bootstrap intervals over the images."


class Mean(NamedTuple):
    value: float
    low: float
    high: float
    left_out: int  # images whose value is infinite or missing

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def mean_of(values: pd.Series, datasets: pd.Series, *, pooled: bool = False) -> Mean:
    """The mean of the data sets' means, as in the paper; with `pooled`, the mean over images."""
    numbers, names = values.to_numpy(float), datasets.to_numpy()
    finite = np.isfinite(numbers)
    if not finite.any():
        every = math.inf if (numbers == math.inf).all() else math.nan
        return Mean(every, math.nan, math.nan, len(numbers))
    parts = [numbers[finite & (names == name)] for name in dict.fromkeys(names[finite])]
    weights = [len(part) if pooled else 1 for part in parts]
    value = np.average([part.mean() for part in parts], weights=weights)
    low = high = math.nan
    if max(map(len, parts)) > 1:
        random = np.random.default_rng(0)
        resampled = [random.choice(part, (_RESAMPLES, len(part))).mean(axis=1) for part in parts]
        low, high = np.percentile(np.average(resampled, axis=0, weights=weights), (2.5, 97.5))
    return Mean(float(value), float(low), float(high), int((~finite).sum()))


def on_shared_images(rows: pd.DataFrame, metrics: Sequence[Metric]) -> pd.DataFrame:
    """Blank an image's scores for all methods if one is lossless on it, so that means are
    comparable.

    A method that is lossless on every image is ignored.
    """
    rows, images = rows.copy(), [rows.dataset, rows.image]
    for name in (metric.name for metric in metrics):
        infinite = np.isinf(rows[name])
        always = infinite.groupby([rows.method, rows.upsampler]).transform("all")
        unshared = (infinite & ~always).groupby(images).transform("any")
        rows[name] = rows[name].mask(unshared & ~infinite)
        rows[_unshared(name)] = unshared & ~infinite
    return rows


def _unshared(metric: str) -> str:
    return f"{metric} unshared"


def left_out_remark(rows: pd.DataFrame, metrics: Sequence[Metric] = ()) -> str:
    """Says which of these images' scores cannot enter a mean."""
    remarks = []
    if lossless := int(np.isinf(rows.cpsnr).sum()):
        remarks.append(f"{lossless} of {len(rows)} lossless, left out of CPSNR")
    if count := (rows.get("lossless_frames", pd.Series()) > 0).sum():
        remarks.append(f"{count} with lossless frames, counted as one sample off by one")
    for metric in metrics:
        unshared = rows.get(_unshared(metric.name), pd.Series(False, rows.index))
        scores = rows[metric.name][~unshared]
        if count := unshared.sum():
            remarks.append(f"{count} left out of {metric.plain_label}, as lossless in another row")
        if scores.isna().any() and scores.notna().any():
            remarks.append(f"{scores.isna().sum()} too small for {metric.plain_label}")
        if metric.name != "cpsnr" and np.isinf(scores).any():
            remarks.append(f"{np.isinf(scores).sum()} infinite, left out of {metric.plain_label}")
    return "; ".join(remarks)
