"""Which image, frame and point the enlarged crops show."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chromafit.common.errors import choose
from chromafit.common.lists import as_typed
from chromafit.common.paths import PICTURE, REFERENCE_IMAGE, frame_wildcard, qp_wildcard, slug
from chromafit.report.file_names import chosen_methods
from chromafit.report.loading import POINT
from chromafit.report.results import Results, own_upsampler


class Crops(NamedTuple):
    """What the figure `crops` shows."""

    rows: pd.DataFrame  # one for each method
    frame: int | None  # of a sequence
    pictures: list[str]  # the workflow's files: the reference, and then each row's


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
    return Crops(rows, frame, _pictures(results.name, rows, frame))


def _pictures(experiment: str, rows: pd.DataFrame, frame: int | None) -> list[str]:
    first = rows.iloc[0]
    place = {"experiment": experiment, "dataset": first.dataset, "image": slug(first.image)}
    place |= {"kind": first.kind, "codec": first.codec, "frame": frame_wildcard(frame)}
    place["qp"] = qp_wildcard(None if pd.isna(first.qp) else int(first.qp))
    shown = zip(map(slug, rows.method), map(slug, rows.upsampler), strict=True)
    pictures = (PICTURE.format(**place, method=m, upsampler=u) for m, u in shown)
    return [REFERENCE_IMAGE.format(**place), *pictures]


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
