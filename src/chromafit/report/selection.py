"""Which image, frame and point the enlarged crops show."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chromafit.common.errors import ChromafitError, choose
from chromafit.common.lists import as_typed
from chromafit.common.paths import (
    PICTURE,
    REFERENCE_IMAGE,
    STREAMS,
    frame_wildcard,
    qp_wildcard,
    slug,
)
from chromafit.report.figure_list import chosen_methods
from chromafit.report.loading import POINT
from chromafit.report.results import Results, own_upsampler


class Crops(NamedTuple):
    """What the figure `crops` shows."""

    rows: pd.DataFrame  # one for each method
    frame: int | None  # of a sequence
    files: list[str]  # the workflow's: the reference, each row's picture, and any bitstreams


def chosen_crops(results: Results, codecs: Collection[str] | None = None) -> Crops:
    """The points that the figure's options ask for; by default, where the scores differ most.

    With `codecs`, they are of one of those. There may then be none.
    """
    methods, rows = chosen_methods(results, results.figures), results.rows
    rows = rows[
        rows.method.isin(methods) & rows.codec.isin(rows.codec if codecs is None else codecs)
    ]
    if rows.empty:
        return Crops(rows, None, [])
    rows = _at_setting(rows, results.figures.crops)
    spreads = rows.cpsnr.clip(upper=100).groupby([rows.dataset, rows.image], sort=False).agg(np.ptp)
    dataset, image = spreads.idxmax()
    rows = rows[(rows.dataset == dataset) & (rows.image == image)]
    rows = rows.sort_values("method", key=lambda names: names.map(methods.index))
    frame = 0 if dataset in results.sequence_sets else None
    if frame is not None and results.frame_scores is not None:
        scores = rows[POINT].merge(results.frame_scores)
        frame = int(scores.cpsnr.clip(upper=100).groupby(scores.frame).agg(np.ptp).idxmax())
    if has_equal_bits := bool(results.figures.crops.get("equal_bits")):
        rows = _at_equal_bits(results, rows)
    return Crops(rows, frame, _files(results.name, rows, frame, with_streams=has_equal_bits))


def _at_equal_bits(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """The points, each moved to the whole QP at which its curve has about the anchor's bits.

    Such a QP need not have been measured, so the rows lose their bits and scores.
    """
    if rows.qp.isna().any():
        raise ChromafitError("crops at equal bits need a codec")
    wanted, qps = np.log(results.anchor(rows).bits.iloc[0]), []
    for at in range(len(rows)):
        curve = rows[at : at + 1][POINT[:-1]].merge(results.coded)
        near = curve.loc[(np.log(curve.bits) - wanted).abs().nsmallest(2).index]
        if near.bits.nunique() < 2:
            raise ChromafitError("crops at equal bits need two QPs whose bits differ")
        qps.append(round(np.polyfit(np.log(near.bits) - wanted, near.qp, 1)[1]))
    allowed = results.codec_entry(rows.codec.iloc[0]).qps
    return rows.assign(qp=np.clip(qps, allowed[0], allowed[-1]), bits=np.nan, cpsnr=np.nan)


def _files(experiment: str, rows: pd.DataFrame, frame: int | None, with_streams: bool) -> list[str]:
    places = [
        {key: slug(getattr(row, key)) for key in ("image", "method", "codec", "upsampler")}
        | {"experiment": experiment, "dataset": row.dataset, "kind": row.kind}
        | {"qp": qp_wildcard(None if pd.isna(row.qp) else int(row.qp))}
        for row in rows.itertuples()
    ]
    files = [(REFERENCE_IMAGE, places[0]), *((PICTURE, place) for place in places)]
    files += [(STREAMS, place) for place in places if with_streams]
    return [pattern.format(**place, frame=frame_wildcard(frame)) for pattern, place in files]


def _at_setting(rows: pd.DataFrame, asked: dict[str, Any]) -> pd.DataFrame:
    """The rows of one kind, codec and QP: by default the first two, and the middle QP."""
    rows = own_upsampler(rows)
    if "image" in asked:
        names = {as_typed(name): name for name in rows.image}
        names = {Path(typed).stem: name for typed, name in names.items()} | names
        rows = rows[rows.image == names[choose("image", as_typed(asked["image"]), names)]]
    rows = rows[
        rows.kind == choose("kind", asked.get("kind", rows.kind.iloc[0]), rows.kind.unique())
    ]
    # VTM comes last, since drawing from it could take an encode.
    codecs = sorted(
        rows.codec.unique(), key=lambda name: (_is_uncoded(rows, name), name.startswith("vtm"))
    )
    rows = rows[rows.codec == (codec := choose("codec", asked.get("codec", codecs[0]), codecs))]
    if not (qps := sorted(map(int, rows.qp.dropna().unique()))):
        return rows
    qp = choose(f"measured QP of {codec}", asked.get("qp", qps[len(qps) // 2]), list(map(str, qps)))
    return rows[rows.qp == int(qp)]


def _is_uncoded(rows: pd.DataFrame, codec: str) -> bool:
    return bool(rows.qp[rows.codec == codec].isna().all())
