"""How well VVenC's BD-rates predict VTM's, where an experiment has both."""

import pandas as pd

from chromafit.metrics import Metric
from chromafit.report import captions
from chromafit.report.deltas import first_band, per_image_deltas
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.typesetting import Table, number

_CURVE = ["kind", "method", "dataset", "image"]
_FEWEST_FOR_A_CORRELATION = 5


def prediction_table(results: Results, metric: Metric) -> Table:
    deltas = first_band(per_image_deltas(results, metric))
    own = deltas[deltas.own].set_index(_CURVE)
    slow, fast = (own.bd_rate[own.codec == codec].rename(codec) for codec in ("vtm", "vvenc"))
    data = pd.concat([slow, fast], axis=1, join="inner").reset_index()
    rivals, curves = results.rivals(results.coded), zip(data.kind, data.method, strict=True)
    data = data.loc[[m in rivals[kind, "vtm"] & rivals[kind, "vvenc"] for kind, m in curves]]
    if data.empty:
        return Table.empty()
    data = data.assign(difference=data.vvenc - data.vtm)
    names = {"Kind": data.kind.replace(KIND_NAMES), "Method": data.method}
    names |= {"Data set": data.dataset, "Image": data.image}
    figures = {"VTM (%)": data.vtm, "VVenC (%)": data.vvenc, "Difference": data.difference}
    cells = pd.DataFrame(names | {h: [number(v, 2, "+") for v in c] for h, c in figures.items()})
    verdicts = [
        _verdict(f"{results.label(method)}, {KIND_NAMES.get(kind, kind)}", rows.dropna())
        for (kind, method), rows in data.groupby(_CURVE[:2], sort=False)
        if rows.difference.notna().any()
    ]
    title = f"VVenC's BD-rate on {metric.plain_label} as a forecast of VTM's"
    notes = [*verdicts, *captions.conventions(results, metric.plain_label)]
    caption = (
        f"BD-rate on {metric.plain_label} through VVenC beside that through VTM, for each of "
        f"{captions.material(results)}, against {captions.anchor_name(results)}."
    )
    cells, data = cells.reset_index(drop=True), data.reset_index(drop=True)
    return Table(title, cells, notes, data, caption=caption)


def _verdict(what: str, rows: pd.DataFrame) -> str:
    agree, off = int((rows.vtm * rows.vvenc > 0).sum()), rows.difference.abs()
    text = (
        f"{what}: the sign agrees on {agree} of {len(rows)}. The means are {rows.vtm.mean():+.2f}% "
        f"and {rows.vvenc.mean():+.2f}%. An image is off by {off.mean():.2f} points on average, "
        f"and by {off.max():.2f} at most."
    )
    if len(rows) >= _FEWEST_FOR_A_CORRELATION:
        text += f" The correlation is {rows.vtm.corr(rows.vvenc):.2f}."
    return text
