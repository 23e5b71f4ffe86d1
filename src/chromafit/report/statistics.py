"""Means over images, with intervals. Whatever is left out is counted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from chromafit.common.arrays import Array
from chromafit.metrics import Metric

INTERVAL_NOTE = "Brackets hold 95% intervals over the images, by Student's t."


class Mean(NamedTuple):
    value: float
    low: float
    high: float
    left_out: int  # images whose value is infinite or missing

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def mean_of(values: pd.Series, datasets: pd.Series, *, pooled: bool = False) -> Mean:
    """The mean of the data sets' means, as in the paper; with `pooled`, the mean over images.

    Its interval is Student's, with Welch's degrees of freedom for several data sets.
    """
    numbers, names = values.to_numpy(float), datasets.to_numpy()
    finite = np.isfinite(numbers)
    if not finite.any():
        every = math.inf if (numbers == math.inf).all() else math.nan
        return Mean(every, math.nan, math.nan, len(numbers))
    parts = [numbers[finite & (names == name)] for name in dict.fromkeys(names[finite])]
    parts = [numbers[finite]] if pooled else parts
    value, margin = float(np.mean([part.mean() for part in parts])), _margin(parts)
    return Mean(value, value - margin, value + margin, int((~finite).sum()))


def _margin(parts: list[Array]) -> float:
    """Half the width of the 95% interval for the mean of the parts' means."""
    from scipy.special import stdtrit

    sizes = np.array(list(map(len, parts)))
    if sizes.min() < 2:  # one image tells nothing of its data set's spread
        return math.nan
    variances = np.array([part.var(ddof=1) for part in parts]) / sizes
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(stdtrit(freedom, 0.975) * math.sqrt(variances.sum()) / len(parts))


def holm(p_values: Array) -> Array:
    """Holm's correction of these p-values for their number. NaN stays, and is not counted."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    corrected = np.full(len(p_values), math.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def on_shared_images(rows: pd.DataFrame, metrics: Sequence[Metric]) -> pd.DataFrame:
    """The rows with an image's scores blanked for all methods, if one is lossless on it.

    Their means then cover the same images. A method that is lossless on every image is ignored.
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
    """A remark on those of these images' scores that cannot enter a mean."""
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
