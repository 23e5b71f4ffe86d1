"""BD-rate and BD-PSNR, image by image and then averaged."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from chromafit.arrays import Array
from chromafit.metrics.bd import CurveError, bd_psnr, bd_rate
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.statistics import INTERVAL_NOTE, Mean, mean_of
from chromafit.report.table import Table, interval, without_empty_columns

_Curves = dict[tuple[str, str], tuple[Array, Array]]
_NO_CURVE = np.empty(0), np.empty(0)
_DELTAS = ("bd_rate", "bd_psnr", "bd_rate_default")


def _curves(rows: pd.DataFrame, qps: list[int]) -> _Curves:
    rows = rows[rows.qp.isin(qps)]
    bits, quality = rows.bits.to_numpy(), rows.cpsnr.to_numpy()
    images = rows.groupby(["dataset", "image"], sort=False).indices
    return {image: (bits[at], quality[at]) for image, at in images.items()}


def _attempt(delta: Callable[..., float], *curves: Array) -> tuple[float, str]:
    try:
        return delta(*curves), ""
    except CurveError as error:
        return math.nan, str(error)


def per_image_deltas(results: Results) -> pd.DataFrame:
    """Each curve against the anchor's at the same settings, and at the encoder's first settings."""
    records = []
    for (kind, codec), rows in results.coded.groupby(["kind", "codec"], sort=False):
        qps, anchor = results.bd_qps(codec), results.anchor(rows)
        default, coded = results.default_codec(codec), results.coded
        at_default = coded[(coded.kind == kind) & (coded.codec == default)]
        same = _curves(anchor, qps)
        plain = _curves(results.anchor(at_default), qps) if len(at_default) else {}
        for (method, upsampler), curve in rows.groupby(["method", "upsampler"], sort=False):
            if not set(qps) <= set(curve.qp):
                continue
            for image, test in _curves(curve, qps).items():
                rate = _attempt(bd_rate, *same[image], *test)
                deltas = rate, _attempt(bd_psnr, *same[image], *test), rate
                if codec != default:
                    deltas = *deltas[:2], _attempt(bd_rate, *plain.get(image, _NO_CURVE), *test)
                record: dict[str, Any] = {"dataset": image[0], "image": image[1], "kind": kind}
                record |= {"codec": codec, "method": method, "upsampler": upsampler}
                for name, (value, reason) in zip(_DELTAS, deltas, strict=True):
                    record |= {name: value, f"{name}_reason": reason}
                records.append(record | {"own": upsampler == curve.aim.iloc[0]})
    return pd.DataFrame(records)


def mean_delta(rows: pd.DataFrame, name: str) -> tuple[Mean, str]:
    """The mean over all the images, and why any are left out."""
    reasons = Counter(reason for reason in rows[f"{name}_reason"] if reason)
    remark = "; ".join(f"{n} of {len(rows)} left out: {why}" for why, n in reasons.items())
    mean = mean_of(rows[name], rows.dataset, pooled=True)
    if 2 * mean.left_out > len(rows):  # the rest would not speak for the data set
        mean = Mean(math.nan, math.nan, math.nan, mean.left_out)
    return mean, remark


def conventions(results: Results, *, at_default: bool = False) -> list[str]:
    notes = ["BD figures are on CPSNR, by PCHIP, image by image and then averaged."]
    for codec, name in results.codec_names.items():
        anchor = results.anchor(results.coded[results.coded.codec == codec]).iloc[0]
        qps, default = ", ".join(map(str, results.bd_qps(codec))), results.default_codec(codec)
        where = f" through {default}" * (at_default and default != codec)
        notes.append(
            f"{codec}: {name}, QP {qps}, against method {anchor.method} with {anchor.aim}{where}."
        )
    return [" ".join(notes)]


def has_other_settings(results: Results) -> bool:
    return any(codec != results.default_codec(codec) for codec in results.codec_names)


def bd_tables(results: Results, deltas: pd.DataFrame) -> list[Table]:
    if deltas.empty:
        return []
    rate = {"bd_rate": "BD-rate (%)"}
    if has_other_settings(results):
        rate["bd_rate_default"] = "Against default settings (%)"
    return [
        _bd_table(results, deltas, "bd_rate", "BD-rate: bits at equal quality", rate, 2),
        _bd_table(
            results,
            deltas,
            "bd_psnr",
            "BD-PSNR: quality at equal bits",
            {"bd_psnr": "BD-PSNR (dB)"},
            3,
        ),
    ]


def _bd_table(
    results: Results,
    deltas: pd.DataFrame,
    name: str,
    title: str,
    columns: dict[str, str],
    decimals: int,
) -> Table:
    cells, data = [], []
    for kind, group, rows in results.by_group(deltas):
        for key, curve in rows.groupby(["codec", "method", "upsampler"], sort=False):
            record: dict[str, Any] = {"kind": kind, "dataset": group}
            record |= dict(zip(("codec", "method", "upsampler"), key, strict=True))
            cell = {"Kind": KIND_NAMES.get(kind, kind), "Data set": group}
            cell |= dict(zip(("Codec", "Method", "Upsampler"), key, strict=True))
            remarks = {}
            for column, heading in columns.items():
                mean, remarks[column] = mean_delta(curve, column)
                cell[heading] = interval(*mean[:3], decimals, "+")
                record |= mean.columns(column)
            remark = " / ".join(dict.fromkeys(filter(None, remarks.values())))
            cells.append(cell | {"Remark": remark})
            data.append(record | {"images": len(curve), "remark": remark})
    notes = [*conventions(results), INTERVAL_NOTE]
    return Table(name, title, without_empty_columns(pd.DataFrame(cells)), notes, pd.DataFrame(data))
