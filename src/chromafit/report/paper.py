"""The paper's four tables from our measurements, and every printed value beside ours.

The printed values are only ever displayed.
"""

import math
from functools import cache

import pandas as pd

from chromafit.datasets.catalogue import PUBLISHED, pixel_checksums
from chromafit.metrics import METRICS
from chromafit.paths import PAPER_FIGURES
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.statistics import mean_of
from chromafit.report.table import Table, number

_TOLERANCES = {"cpsnr": 0.02, "ssim": 0.0002, "fsim": 0.00002}
_REPORTED = "reported, not reproduced"
_NOT_TABULATED = "chen", "igd-literal"  # in the paper, but not in its tables
_PATTERNS = {"rgb": "", "bayer": "GRBG", "dtdi": "BR"}
# file name, title, kind, the methods in the paper's order
_TABLES = (
    ("table1_rgb", "Table I: RGB", "rgb", ["a", "l", "r", "direct", "mpeg-b", "idid", "igd"]),
    ("table2_mcim", "Table II: MCIM", "rgb", ["mcim", "igd"]),
    ("table3_bayer", "Table III: Bayer", "bayer", ["a", "di", "gd", "igd"]),
    ("table4_dtdi", "Table IV: DTDI", "dtdi", ["a", "cd", "igd"]),
)
_CAVEATS = {
    "table1_rgb": "Our IDID follows the sources we could read, and does not reproduce the paper's.",
    "table2_mcim": f"MCIM is {_REPORTED}: its column holds the paper's figures, with no codec.",
    "table3_bayer": "DI is shown with the copy upsampler, as in the paper.",
    "table4_dtdi": "Not reproduced: the paper does not describe its DTDI demosaicker.",
}


@cache
def _printed() -> pd.DataFrame:
    figures = pd.read_csv(PAPER_FIGURES, dtype=str, keep_default_na=False)
    return figures.set_index(["kind", "method", "upsampler"])


def follows_the_paper(results: Results) -> bool:
    """Whether the rows have the paper's images, colour conventions and methods."""
    rows = results.rows
    published = {(d, file.rpartition(".")[0]) for d in PUBLISHED for file in pixel_checksums(d)}
    needed = {key for key in _printed().index if key[1] != "mcim"}
    return bool(
        set(zip(rows.dataset, rows.image, strict=True)) == published
        and set(rows.colour) <= {"paper limited 8 420", ""}
        and all(
            p in (_PATTERNS[kind], "") for kind, p in set(zip(rows.kind, rows.pattern, strict=True))
        )
        and needed <= set(zip(*(results.uncoded[k] for k in _printed().index.names), strict=True))
    )


def _means(results: Results, rows: pd.DataFrame) -> dict[tuple[str, ...], dict[str, float]]:
    times = results.rows.groupby(["kind", "method"]).seconds.mean()
    means = {
        key: {name: mean_of(group[name], group.dataset).value for name in _TOLERANCES}
        | {"seconds": times[key[:2]]}
        for key, group in rows.groupby(["kind", "method", "upsampler"])
    }
    for key, figures in _printed().iterrows():
        if key[1] == "mcim":
            means[key] = {name: float(text or "nan") for name, text in figures.items()}
    return means


def paper_tables(results: Results) -> list[Table]:
    if not follows_the_paper(results):
        return []
    tables = [*_four_tables(results, results.uncoded, "", "no codec"), _comparison(results)]
    for codec, rows in results.coded[results.coded.qp == 0].groupby("codec", sort=False):
        tables += _four_tables(
            results, rows, f"_qp0_{codec}", f"{results.codec_names[codec]} at QP 0"
        )
    return tables


def _four_tables(results: Results, rows: pd.DataFrame, suffix: str, through: str) -> list[Table]:
    means, tables = _means(results, rows), []
    for name, title, kind, methods in _TABLES:
        shown = {m: [key for key in _printed().index if key[:2] == (kind, m)] for m in methods}
        if "mcim" not in methods:
            shown |= _added_methods(rows, kind)
        if not all(key in means for keys in shown.values() for key in keys):
            continue
        ours, cells = means[shown["igd"][0]], {}
        for method, keys in shown.items():
            column = {}
            for metric in METRICS:
                label = metric.label.replace("CPSNR", "PSNR") if kind == "bayer" else metric.label
                values = [means[key][metric.name] for key in keys]
                gains = [ours[metric.name] - value for value in values] * (method != "igd")
                column[label] = _bracketed(values, metric.decimals)
                column[f"{label} gain".replace("(dB) gain", "gain (dB)")] = _bracketed(
                    gains, metric.decimals
                )
            column["Time (s)"] = number(means[keys[0]]["seconds"], 4)
            cells[results.labels.get(method, f"MCIM ({_REPORTED})")] = column
        notes = [
            "Mean of the Kodak mean and the IMAX mean. Bilinear upsampling"
            + "; bicubic in brackets" * (kind == "rgb")
            + ". A gain is IGD's lead. Time is CPU time an image: "
            "warm, one thread, subsampling alone.",
            _CAVEATS[name],
        ]
        frame = pd.DataFrame(cells).rename_axis(KIND_NAMES[kind]).reset_index()
        tables.append(Table(name + suffix, f"{title}, {through}", frame, notes))
    return tables


def _added_methods(rows: pd.DataFrame, kind: str) -> dict[str, list[tuple[str, ...]]]:
    """Methods that the user put beside the paper's, with their keys in `_means`."""
    added: dict[str, list[tuple[str, ...]]] = {}
    papers = {*_printed().index.get_level_values("method"), *_NOT_TABULATED}
    for method, own in rows[rows.kind == kind].groupby("method", sort=False):
        if method not in papers:
            bracket = ["bicubic"] * (kind == "rgb" and "bicubic" in set(own.upsampler))
            added[method] = [(kind, method, shown) for shown in (own.aim.iloc[0], *bracket)]
    return added


def _bracketed(values: list[float], decimals: int) -> str:
    texts = [number(value, decimals) for value in values]
    return " ".join(texts[:1] + [f"[{text}]" for text in texts[1:]])


def _comparison(results: Results) -> Table:
    means, cells = _means(results, results.uncoded), []
    leaders = {key[0]: key for key in _printed().index if key[1] == "igd"}
    for key, figures in _printed().iterrows():
        kind, method, upsampler = key
        leader = leaders[kind]
        for name, text in figures.items():
            if not text:
                continue
            quantities = {name: (float(text), means[key][name])}
            if name != "seconds" and key != leader:
                printed_gain = float(_printed().loc[leader, name]) - float(text)
                quantities[f"{name} gain"] = printed_gain, means[leader][name] - means[key][name]
            for quantity, (printed, ours) in quantities.items():
                places, ours = len(text.partition(".")[2]), math.nan if method == "mcim" else ours
                cells.append(
                    {
                        "Kind": KIND_NAMES[kind],
                        "Method": method,
                        "Upsampler": upsampler,
                        "Quantity": quantity,
                        "Paper": number(printed, places),
                        "Ours": number(ours, places),
                        "Difference": number(ours - printed, places, "+"),
                        "Verdict": _REPORTED
                        if method == "mcim"
                        else _verdict(name, ours - printed),
                    }
                )
    limits = ", ".join(f"{name} {limit:f}".rstrip("0") for name, limit in _TOLERANCES.items())
    notes = [
        f"Ours are with no codec. Tolerances: {limits}. The paper's gains are taken as differences "
        "of its printed values, so their last digit can differ from its own gain rows."
    ]
    return Table("comparison", "The paper's printed values and ours", pd.DataFrame(cells), notes)


def _verdict(name: str, difference: float) -> str:
    if name == "seconds":
        return "another machine"
    if math.isnan(difference):
        return "not measured"
    return "reproduced" if abs(difference) <= _TOLERANCES[name] else "differs"
