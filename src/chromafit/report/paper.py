"""The paper's four tables, from our measurements."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from chromafit.common.paths import file_word
from chromafit.metrics import METRICS, PAPER_METRICS
from chromafit.report import captions
from chromafit.report.comparison import comparison_table
from chromafit.report.paper_values import (
    Key,
    as_measured,
    dtdi_caveat,
    follows_the_paper,
    idid_caveat,
    means_of,
    printed,
)
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.typesetting import Table, best_among, number

_NOT_TABULATED = "chen", "igd-literal"  # in the paper, but not in its tables
_WITH_ORIGINAL = "MCIM, with the original*"
# file name, title, kind, the methods in the paper's order
_TABLES = (
    ("table1_rgb", "Table I: RGB", "rgb", ["a", "l", "r", "direct", "mpeg-b", "idid", "igd"]),
    ("table2_mcim", "Table II: MCIM", "rgb", ["mcim", _WITH_ORIGINAL, "igd"]),
    ("table3_bayer", "Table III: Bayer", "bayer", ["a", "di", "gd", "igd"]),
    ("table4_dtdi", "Table IV: DTDI", "dtdi", ["a", "cd", "igd"]),
)
_CAVEATS = {
    "table2_mcim": "MCIM is shown with its own upsampler. * As its authors' code scores it: the "
    "upsampler reads the original chroma, which no decoder has.",
    "table3_bayer": "DI is shown with the copy upsampler, as in the paper.",
}


def paper_tables(results: Results) -> Iterator[tuple[str, Callable[[Results], Table]]]:
    """The names and the builders of those that the rows can fill: with no codec, and at QP 0."""
    if not follows_the_paper(results):
        return
    at_zero = results.coded[results.coded.qp == 0].groupby("codec", sort=False)
    coded = [
        (f"_qp0_{file_word(c)}", f"{results.codec_names[c]} at QP 0", rows) for c, rows in at_zero
    ]
    for suffix, through, rows in ("", "no codec", results.uncoded), *coded:
        present = set(zip(rows.kind, rows.method, rows.upsampler, strict=True))
        for name, title, kind, methods in _TABLES:
            shown = {method: _keys(kind, method) for method in methods}
            if "mcim" not in methods:
                shown |= _added_methods(rows, kind)
            if all(key in present for keys in shown.values() for key in keys):
                yield name + suffix, partial(_table, rows, name, title, through, shown)
    yield "comparison", partial(comparison_table, brief=False)
    yield "beside_the_paper", partial(comparison_table, brief=True)


def _keys(kind: str, method: str) -> list[Key]:
    name = "mcim" if method == _WITH_ORIGINAL else method
    own = (key for key in printed().index if key[:2] == (kind, name))
    return [as_measured(key, with_original=method == _WITH_ORIGINAL) for key in own]


def _table(
    rows: pd.DataFrame,
    name: str,
    title: str,
    through: str,
    shown: dict[str, list[Key]],
    results: Results,
) -> Table:
    """One of the four. `shown` has each method's keys in `means_of`."""
    means, kind, cells = means_of(results, rows), shown["igd"][0][0], dict[str, dict[str, str]]()
    for method, keys in shown.items():
        column = cells[results.labels.get(method, method)] = {}
        for metric in map(METRICS.__getitem__, PAPER_METRICS):
            label = metric.label.replace("CPSNR", "PSNR") if kind == "bayer" else metric.label
            values = [means[key][metric.name] for key in keys]
            gains = [means[shown["igd"][0]][metric.name] - value for value in values]
            column[label] = _bracketed(values, metric.decimals)
            heading = f"{label} gain".replace("(dB) gain", "gain (dB)")
            column[heading] = "" if method == "igd" else _bracketed(gains, metric.decimals)
        column["Time (s)"] = number(means[keys[0]]["seconds"], 4)
    notes = [
        "Mean of the Kodak mean and the IMAX mean. Bilinear upsampling"
        f"{'; bicubic in brackets' if kind == 'rgb' else ''}. A gain is IGD's lead. "
        "Time is CPU time an image: warm, one thread, subsampling alone.",
        dtdi_caveat(results) if kind == "dtdi" else _CAVEATS.get(name, ""),
        idid_caveat(results) if "idid" in shown else "",
        results.rule_times_note if shown.keys() & results.rules else "",
    ]
    frame = pd.DataFrame(cells).rename_axis(KIND_NAMES[kind]).reset_index()
    scores = range(0, 2 * len(PAPER_METRICS), 2)  # each is followed by its gains
    best = frozenset((row, m) for row in scores for m in best_among(frame.iloc[row, 1:], 1))
    caption = (
        "Mean quality of each subsampling method, and IGD's lead over it, on "
        f"{captions.material(results, kind)}, with {through}."
    )
    return Table(f"{title}, {through}", frame, list(filter(None, notes)), None, best, caption)


def _added_methods(rows: pd.DataFrame, kind: str) -> dict[str, list[Key]]:
    """Methods that the user put beside the paper's, with their keys in `means_of`."""
    added: dict[str, list[Key]] = {}
    papers = {*printed().index.get_level_values("method"), *_NOT_TABULATED}
    for method, own in rows[rows.kind == kind].groupby("method", sort=False):
        if method not in papers:
            bracket = ["bicubic"] if kind == "rgb" and "bicubic" in set(own.upsampler) else []
            added[method] = [(kind, method, shown) for shown in (own.aim.iloc[0], *bracket)]
    return added


def _bracketed(values: list[float], decimals: int) -> str:
    texts = [number(value, decimals) for value in values]
    return " ".join(texts[:1] + [f"[{text}]" for text in texts[1:]])
