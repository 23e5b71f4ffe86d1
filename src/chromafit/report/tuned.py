"""The table `tuned`: each method at its best chroma QP offset, against the anchor at its best."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import pandas as pd

from chromafit.codecs import NATIVE
from chromafit.metrics import Metric
from chromafit.report import captions
from chromafit.report.deltas import Curves, bd_rates, covered, curves_of, mean_delta, remark_on
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.statistics import INTERVAL_NOTE
from chromafit.report.sweeps import OFFSET, offset_sweeps
from chromafit.report.typesetting import Table, best_in_columns, interval, without_empty_columns

_KEYS = ["dataset", "kind", "codec", "metric", "method", "upsampler"]
_RATES = {
    "bd_rate": "BD-rate vs tuned {} (%)",
    "bd_rate_against_best": "BD-rate vs {} at its best upsampler (%)",
    "bd_rate_untuned": "BD-rate vs {}, neither tuned (%)",
}
_NOTE = (
    "A method's best offset has the lowest mean BD-rate against the anchor at the sweep's first "
    "offset. The first and the last BD-rate have the anchor under the row's upsampler, and the "
    "last has both at the first offset."
)
_AT_AN_END = "the offset is at an end of the sweep"
_Pair = tuple[str, str]  # a method and an upsampler


@lru_cache(maxsize=32)
def tuned_records(results: Results, metric: Metric) -> pd.DataFrame:
    """For each data set, kind, swept codec, method and upsampler: its best offset and BD-rates."""
    records = []
    for codec, names in offset_sweeps(results.coded).items():
        swept = results.coded[results.coded.codec.isin(names.values())]
        for kind, rows in swept.groupby("kind", sort=False):
            anchor = tuple(
                results.anchor(rows[rows.codec == rows.codec.iloc[0]]).iloc[0][_KEYS[4:]]
            )
            curves: dict[_Pair, dict[int, Curves]] = {
                pair: {o: curves_of(results, its[its.codec == n], metric) for o, n in names.items()}
                for pair, its in rows.groupby(_KEYS[4:], sort=False)
            }
            for group, datasets in results.groups.items():
                keys = {"dataset": group, "kind": kind, "codec": codec, "metric": metric.name}
                records += [keys | each for each in _tuned(_of(curves, datasets), anchor)]
    return pd.DataFrame(records)


def _of(curves: dict[Any, Any], datasets: list[str]) -> dict[_Pair, dict[int, Curves]]:
    return {
        pair: {o: {i: c for i, c in each.items() if i[0] in datasets} for o, each in by.items()}
        for pair, by in curves.items()
    }


def _tuned(curves: dict[_Pair, dict[int, Curves]], anchor: Any) -> Iterator[dict[str, Any]]:
    """The records of one group of data sets. `anchor` is its method and its own upsampler."""
    offsets, means = list(curves[anchor]), {}
    for pair, by_offset in curves.items():
        gains = {o: bd_rates(curves[anchor][offsets[0]], by_offset[o]).bd_rate for o in offsets}
        if len(shared := pd.DataFrame(gains).dropna()):  # each offset is judged on the same images
            means[pair] = shared.mean()
    best = {pair: int(each.idxmin()) for pair, each in means.items()}
    if anchor not in best:
        return
    strongest = min((pair for pair in best if pair[0] == anchor[0]), key=lambda p: means[p].min())
    for (method, upsampler), offset in best.items():
        peer = anchor if upsampler == NATIVE else (anchor[0], upsampler)
        own, peers = curves[method, upsampler], curves[peer] if peer in best else {}
        rates = {
            "bd_rate": bd_rates(peers.get(best.get(peer, 0), {}), own[offset] if peers else {}),
            "bd_rate_against_best": bd_rates(curves[strongest][best[strongest]], own[offset]),
            "bd_rate_untuned": bd_rates(peers.get(offsets[0], {}), own[offsets[0]]),
        }
        record: dict[str, Any] = {"method": method, "upsampler": upsampler, OFFSET: offset}
        for name, each in rates.items():
            record |= mean_delta(each, "bd_rate").columns(name)
        remarks = [_AT_AN_END] if offset in (min(offsets), max(offsets)) else []
        remarks += [remark_on(each, "bd_rate") for each in list(rates.values())[:2]]
        remark = "; ".join(filter(None, dict.fromkeys(remarks)))
        yield record | {"remark": remark, "covers": covered(rates["bd_rate"], "bd_rate")}


def tuned_table(results: Results) -> Table:
    data = pd.concat([tuned_records(results, m) for m in results.bd_metrics], ignore_index=True)
    if data.empty:
        return Table.empty()
    anchor = captions.anchor_name(results, "{label}")
    cells = pd.DataFrame({"Kind": data.kind.replace(KIND_NAMES), "Data set": data.dataset})
    cells["Codec"] = data.codec
    cells["Metric"] = [results.metric(n).plain_label for n in data.metric]
    cells["Method"], cells["Upsampler"] = data.method, data.upsampler
    cells["Offset"] = data[OFFSET].map(str)
    for name, heading in _RATES.items():
        values = data[[name, f"{name}_low", f"{name}_high"]].itertuples(index=False)
        cells[heading.format(anchor)] = [interval(*each, 2, "+") for each in values]  # type: ignore[call-arg]
    cells = without_empty_columns(cells.assign(Remark=data.remark))
    first, within = _RATES["bd_rate"].format(anchor), ["Kind", "Data set", "Codec", "Metric"]
    best = best_in_columns(cells, {first: -1}, [*within, "Upsampler"], {first: list(data.covers)})
    leading = [*_KEYS, OFFSET, *_RATES]
    data = data[[*leading, *data.columns.drop([*leading, "covers"])]]
    caption = (
        f"BD-rate of each method at its best chroma QP offset, against {anchor} at its own best, "
        f"through {captions.encoders(results)}, on {captions.material(results)}. Both sides are "
        f"tuned on the images that they are scored on. {captions.SAVING}"
    )
    title = "Each method against the anchor, both tuned on these images"
    notes = [_NOTE, *captions.conventions(results, "the row's metric"), INTERVAL_NOTE]
    return Table(title, cells, notes, data, best, caption)
