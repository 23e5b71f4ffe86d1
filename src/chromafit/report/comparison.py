"""Every value that the paper prints, beside ours, with a verdict."""

import math
from collections.abc import Iterator

import pandas as pd

from chromafit.report import captions
from chromafit.report.paper_values import as_measured, dtdi_caveat, idid_caveat, means_of, printed
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.typesetting import Table, number

_TOLERANCES = {"cpsnr": 0.02, "ssim": 0.0002, "fsim": 0.00002}
_ORDER = [*_TOLERANCES, "seconds", *(f"{name} gain" for name in _TOLERANCES)]


def comparison_table(results: Results, *, brief: bool) -> Table:
    """All of the values; with `brief`, those of CPSNR alone, which a run prints last."""
    cells = pd.DataFrame(_rows(results))
    cells = cells.sort_values("Quantity", key=lambda q: q.map(_ORDER.index), kind="stable")
    cpsnr = cells[cells.Quantity == "cpsnr"].drop(columns="Quantity")
    counts = ", ".join(f"{verdict} {n}" for verdict, n in cpsnr.Verdict.value_counts().items())
    tally = f"Verdicts on {len(cpsnr)} CPSNR values: {counts}"
    limits = ", ".join(f"{name} {limit:f}".rstrip("0") for name, limit in _TOLERANCES.items())
    notes = [
        f"Ours are with no codec. Tolerances: {limits}. MCIM's are those of a real decoder; "
        "Table II has them with the original chroma too.",
        *filter(None, [idid_caveat(results)]),
        dtdi_caveat(results),
    ]
    gains = (
        "The paper's gains are taken as differences of its printed values, so their last digit can "
        "differ from its own gain rows."
    )
    on = captions.material(results)
    caption = f"The values that Chung et al. print beside ours, with no codec, on {on}."
    if brief:
        return Table(f"The paper and ours. {tally}", cpsnr, notes, caption=caption)
    title = f"The paper's printed values and ours. {tally}"
    return Table(title, cells, [*notes, gains], caption=caption)


def _rows(results: Results) -> Iterator[dict[str, str]]:
    means = means_of(results, results.uncoded)
    leaders = {key[0]: key for key in printed().index if key[1] == "igd"}
    for key, figures in printed().iterrows():
        (kind, method, upsampler), leader = key, leaders[key[0]]
        for name, text in figures[figures != ""].items():
            measured = means.get(as_measured(key), {}).get(name, math.nan)
            quantities = {name: (float(text), measured)}
            if name != "seconds" and key != leader:
                printed_gain = float(printed().loc[leader, name]) - float(text)
                quantities[f"{name} gain"] = printed_gain, means[leader][name] - measured
            places = len(text.partition(".")[2])
            for quantity, (theirs, ours) in quantities.items():
                yield {
                    "Kind": KIND_NAMES[kind],
                    "Method": method,
                    "Upsampler": upsampler,
                    "Quantity": quantity,
                    "Paper": number(theirs, places),
                    "Ours": number(ours, places),
                    "Difference": number(ours - theirs, places, "+"),
                    "Verdict": _verdict(name, ours - theirs),
                }


def _verdict(name: str, difference: float) -> str:
    if name == "seconds":
        return "another machine"
    if math.isnan(difference):
        return "not measured"
    return "reproduced" if abs(difference) <= _TOLERANCES[name] else "differs"
