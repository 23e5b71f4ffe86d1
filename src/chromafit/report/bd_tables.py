"""The tables of BD figures: their means, and each image's."""

from collections import defaultdict
from typing import Any

import pandas as pd

from chromafit.metrics import Metric
from chromafit.report import captions
from chromafit.report.deltas import covered, mean_delta, per_image_deltas, remark_on
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.statistics import INTERVAL_NOTE
from chromafit.report.typesetting import Table, best_in_columns, interval, without_empty_columns


def bd_rate_table(results: Results, metric: Metric) -> Table:
    anchor, on = captions.anchor_name(results, "{label}"), metric.plain_label
    headings = {"bd_rate": f"BD-rate vs {anchor} (%)"}
    defaults = {results.default_codec(codec) for codec in results.codec_names}
    if defaults != set(results.codec_names):
        where = defaults.pop() if len(defaults) == 1 else "the codec that it is set against"
        headings["bd_rate_default"] = f"BD-rate vs {anchor} in {where} (%)"
    title = f"BD-rate: bits at equal {'quality' if metric.name == 'cpsnr' else on}"
    caption = f"Change in bits at equal {on} (BD-rate) {captions.comparison(results)}."
    return _means(results, metric, headings, 2, title, f"{caption} {captions.SAVING}")


def bd_quality_table(results: Results, metric: Metric) -> Table:
    anchor, on = captions.anchor_name(results, "{label}"), metric.plain_label
    is_psnr = metric.name == "cpsnr"
    name, unit = "BD-PSNR" if is_psnr else f"BD-{on}", " (dB)" if is_psnr or metric.bd_in_db else ""
    title = f"{name}: {'quality' if is_psnr else on} at equal bits"
    caption = f"Change in {on} at equal bits {captions.comparison(results)}."
    headings = {"bd_psnr": f"{name} vs {anchor}{unit}"}
    return _means(results, metric, headings, 3 if is_psnr else metric.decimals, title, caption)


def per_image_table(results: Results, metric: Metric) -> Table:
    data = per_image_deltas(results, metric).drop(columns="own").round(4)
    return Table("Each image's BD figures", pd.DataFrame(), data=data)


def _means(
    results: Results,
    metric: Metric,
    headings: dict[str, str],
    decimals: int,
    title: str,
    caption: str,
) -> Table:
    """The means of the columns of `per_image_deltas` that have these headings."""
    cells, data, covers = [], [], defaultdict(list)
    settings = {"codec": "Codec"} | ({"band": "QPs"} if results.bands else {})
    by = settings | {"method": "Method", "upsampler": "Upsampler"}
    for kind, group, rows in results.by_group(per_image_deltas(results, metric)):
        for key, curve in rows.groupby(list(by), sort=False):
            record: dict[str, Any] = {"kind": kind, "dataset": group}
            record |= dict(zip(by, key, strict=True))
            cell = {"Kind": KIND_NAMES.get(kind, kind), "Data set": group}
            cell |= dict(zip(by.values(), key, strict=True))
            for column, heading in headings.items():
                mean = mean_delta(curve, column)
                cell[heading] = interval(*mean[:3], decimals, "+")
                record |= mean.columns(column)
                covers[heading].append(covered(curve, column))
            remarks = dict.fromkeys(remark_on(curve, column) for column in headings)
            cells.append(cell | {"Remark": " / ".join(filter(None, remarks))})
            data.append(record | {"images": len(curve), "remark": cells[-1]["Remark"]})
    if not cells:
        return Table.empty()
    frame = without_empty_columns(pd.DataFrame(cells))
    signs = {h: metric.bd_sign if column == "bd_psnr" else -1 for column, h in headings.items()}
    best = best_in_columns(frame, signs, ["Kind", "Data set", *settings.values()], covers)
    notes = [*captions.conventions(results, metric.plain_label, bands=True), INTERVAL_NOTE]
    notes += captions.mosaic_notes(results)
    return Table(title, frame, notes, pd.DataFrame(data), best, caption)
