"""A table's caption in a paper: what is measured, on what, and against what."""

from dataclasses import replace

from chromafit.metrics import Metric
from chromafit.report.labels import as_unicode
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results
from chromafit.report.typesetting import Table

_OF_THE_PAPER = {"table1": "rgb", "table2": "rgb", "table3": "bayer", "table4": "dtdi"}


def captioned(table: Table, results: Results) -> Table:
    return replace(table, caption=_caption(table, results), experiment=results.name)


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _material(results: Results, kind: str = "") -> str:
    counts = results.rows.groupby("dataset", sort=False).image.nunique()
    sets = [
        f"{count} {'sequence' if name in results.sequence_sets else 'image'}{'s' * (count > 1)} "
        f"of {DATASET_NAMES.get(name, f'the set {name}')}"
        for name, count in counts.items()
    ]
    kinds = [
        KIND_NAMES.get(each, each) for each in ([kind] if kind else results.rows.kind.unique())
    ]
    return f"{_listed(sets)}, as {_listed(kinds)}"


def _anchor(results: Results) -> str:
    coded = [rows for _, rows in results.coded.groupby("codec")] or [results.rows]
    anchors = {results.anchors_in_words(rows, "{label} with {aim} upsampling") for rows in coded}
    return "each codec's anchor" if len(anchors) > 1 else as_unicode(anchors.pop())


def _metric_of(name: str, results: Results) -> Metric:
    named = (
        metric for metric in results.bd_metrics if metric.suffix and name.endswith(metric.suffix)
    )
    return max(named, key=lambda metric: len(metric.name), default=results.metrics[0])


def _caption(table: Table, results: Results) -> str:
    name, anchor, on = table.name, _anchor(results), _material(results)
    metric = _metric_of(name, results).plain_label
    encoders = _listed(list(results.coded.encoder.unique()))
    through = f"through {encoders}, on {on}, against {anchor}"
    each = "sequence" if results.sequence_sets else "image"
    if name in ("summary", "overview"):
        measured = ["quality with no codec"] * bool(len(results.uncoded))
        measured += [f"BD-rate through {encoders}"] * bool(encoders)
        what = _listed(measured)
        return f"{what[0].upper()}{what[1:]} of each subsampling method, on {on}, against {anchor}."
    if kind := _OF_THE_PAPER.get(name.partition("_")[0]):
        setting = table.title.partition(", ")[2]
        return (
            f"Mean quality of each subsampling method, and IGD's lead over it, on "
            f"{_material(results, kind)}, with {setting}."
        )
    captions = {
        "quality": f"Mean quality of each method under each upsampler, with no codec, on {on}.",
        "other_upsamplers": f"Mean {metric} of each method under each upsampler, whichever it "
        f"aimed at, with no codec, on {on}.",
        "bd_rate": f"Change in bits at equal {metric} (BD-rate) {through}. Below zero is a saving.",
        "bd_": f"Change in {metric} at equal bits {through}.",
        "jvet": f"BD-rate (%) of each {each} {through}. Below zero is a saving.",
        "prediction": f"BD-rate on {metric} through VVenC beside that through VTM, for each of "
        f"{on}, against {anchor}.",
    }
    printed = f"The values that Chung et al. print beside ours, with no codec, on {on}."
    return next((text for start, text in captions.items() if name.startswith(start)), printed)
