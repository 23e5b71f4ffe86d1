"""An experiment's measurements, with the conventions that all tables and figures share."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from chromafit.codecs import CODECS, NATIVE, CodecEntry
from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS
from chromafit.datasets.catalogue import SCREEN_CONTENT
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, NO_DEMOSAICKER
from chromafit.metrics import (
    CODED_METRICS,
    DEMOSAICKER,
    HDR_METRICS,
    LUMA_PSNR,
    METRICS,
    PAPER_METRICS,
    PLANE_METRICS,
    Metric,
)
from chromafit.pixels.kinds import Kind
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import as_unicode
from chromafit.report.loading import (
    is_as_written,
    later_columns,
    miscounted_codecs,
    read_frame_scores,
    read_measurements,
)
from chromafit.subsamplers import HDR_ANCHOR

KIND_NAMES = {"rgb": "RGB", "bayer": "Bayer", "dtdi": "DTDI"}
DATASET_NAMES = {"kodak": "Kodak", "imax": "IMAX", "gb82": "GB82", "gb82-sc": "GB82-SC"}
_MIDDLE_QPS = range(22, 38)


@dataclass(frozen=True, eq=False)
class Results:
    """The rows of measurements.csv, with what the manifest and the user say about showing them."""

    name: str
    rows: pd.DataFrame
    chosen_anchor: str | None = None
    chosen_bd_qps: list[int] | None = None
    described_metrics: list[Metric] | None = None
    chosen_bd_metrics: list[str] | None = None
    codings: dict[str, dict[str, Any]] = field(default_factory=dict)  # the manifest's, by name
    figures: FigureOptions = field(default_factory=FigureOptions)
    miscounted: list[str] = field(default_factory=list)  # the codecs whose bits are too high
    frame_scores: pd.DataFrame | None = None
    is_selection: bool = False  # the experiment named its images, so a data set may not be whole
    rules: list[str] = field(default_factory=list)  # the methods that are Snakemake rules
    looped: list[str] = field(default_factory=list)  # the methods that go through a closed loop
    bands: list[list[int]] = field(default_factory=list)  # of QPs, each with its own BD figures
    more_tables: list[str] = field(default_factory=list)  # to write, besides the usual ones
    developments: dict[str, list[float]] = field(default_factory=dict)  # of raw files, by name

    @cached_property
    def demosaickers(self) -> dict[str, str]:
        """Each method's demosaicker of Bayer images; the default, if no column names one."""
        rows = self.rows[self.rows.kind == "bayer"]
        is_ours = DEMOSAICKER in rows and not pd.api.types.is_numeric_dtype(rows[DEMOSAICKER])
        names = rows[DEMOSAICKER] if is_ours else [""] * len(rows)
        return {m: name or DEFAULT_DEMOSAICKER for m, name in zip(rows.method, names, strict=True)}

    @property
    def reads_dtdi_as_in_paper(self) -> bool:
        cells = set(self.rows.pattern[self.rows.kind == "dtdi"])
        return any(Kind.from_cells("dtdi", cell).as_in_paper for cell in cells)

    @cached_property
    def is_pq(self) -> bool:
        return bool(self.rows.colour.str.endswith(" pq").all())

    @cached_property
    def direct_methods(self) -> list[str]:
        """The methods that code a mosaic without demosaicking it."""
        return [method for method, name in self.demosaickers.items() if name == NO_DEMOSAICKER]

    @property
    def rule_times_note(self) -> str:
        if not self.rows.seconds[self.rows.method.isin(self.rules)].notna().any():
            return ""
        names = ", ".join(self.label(name) for name in self.rules if name in self.labels)
        return (
            f"A method that is a rule ({names}) is timed by the clock, with its process's start "
            "and its reading and writing of files included."
        )

    def column(self, name: str, rows: pd.DataFrame) -> pd.Series:
        """One of `LATER_COLUMNS`; NaN if the table lacks it, or if a metric has its name."""
        if name in later_columns(rows) and all(metric.name != name for metric in self.metrics):
            return rows[name]
        return pd.Series(math.nan, rows.index)

    @cached_property
    def sequence_sets(self) -> set[str]:
        return set(self.rows.dataset[self.column("rate", self.rows).notna()])

    @cached_property
    def metrics(self) -> list[Metric]:
        present = (m for m in METRICS if m.name in self.rows and self.rows[m.name].notna().any())
        return self.described_metrics or list(present)

    def metric(self, name: str) -> Metric:
        by_name = {metric.name: metric for metric in self.metrics}
        if self.rows.luma_psnr.notna().any():
            by_name["luma_psnr"] = LUMA_PSNR
        if not (metric := by_name[choose("measured metric", name, by_name)]).sign:
            raise ChromafitError(
                f"to compare by {name}, keep its run's {MANIFEST} beside the table"
            )
        return metric

    @cached_property
    def bd_metrics(self) -> list[Metric]:
        """The metrics of RD curves and BD figures.

        Unless asked for, SSIM and FSIM are too near 1, and single planes have JVET's tables.
        The HDR metrics take the place of CPSNR.
        """
        if self.chosen_bd_metrics:
            return list(map(self.metric, self.chosen_bd_metrics))
        passed_over = *PAPER_METRICS[1:], *PLANE_METRICS[:3], *CODED_METRICS
        usual = [each for each in self.metrics if each.sign and each.name not in passed_over]
        hdr = [each for each in usual if each.name in HDR_METRICS]
        return [*hdr, *(each for each in usual[1:] if each not in hdr)] if hdr else usual

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The data sets, after one group that joins those of photographs if there are several."""
        datasets = list(self.rows.dataset.unique())
        joined = [name for name in datasets if name not in SCREEN_CONTENT]
        joined = [name for name in joined if name not in self.sequence_sets] or joined
        return ({"+".join(joined): joined} if len(joined) > 1 else {}) | {d: [d] for d in datasets}

    @property
    def main_groups(self) -> dict[str, list[str]]:
        """The groups that cover each data set once."""
        first = next(iter(self.groups.values()))
        return {n: g for n, g in self.groups.items() if g == first or g[0] not in first}

    def by_group(self, rows: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
        """Each kind and group of data sets, with its part of `rows`."""
        return [
            (kind, group, of_kind[of_kind.dataset.isin(datasets)])
            for kind, of_kind in rows.groupby("kind", sort=False)
            for group, datasets in self.groups.items()
        ]

    @cached_property
    def uncoded(self) -> pd.DataFrame:
        return self.rows[self.rows.qp.isna()]

    @cached_property
    def coded(self) -> pd.DataFrame:
        return self.rows[self.rows.qp.notna()]

    @cached_property
    def labels(self) -> dict[str, str]:
        return dict(zip(self.rows.method, self.rows.label, strict=True))

    def label(self, method: str) -> str:
        """A method's label, as plain text for a caption or a note."""
        return as_unicode(self.labels[method])

    @cached_property
    def codec_names(self) -> dict[str, str]:
        return {codec: codec_name(rows) for codec, rows in self.coded.groupby("codec", sort=False)}

    def codec_entry(self, codec: str) -> CodecEntry:
        """The codec's type; that of any command, if no manifest gives it."""
        type = self.codings.get(codec, {}).get("type", codec)
        return CODECS[type if type in CODECS else "command"]

    def qp_name(self, codec: str) -> str:
        return self.codec_entry(codec).qp_name

    @cached_property
    def _encoders(self) -> tuple[pd.Series, pd.Series]:
        """Each codec's encoder, and the structures that it was used with."""
        structures = (
            self.column("structure", self.coded).astype(object).fillna("").groupby(self.coded.codec)
        )
        encoders = self.coded.drop_duplicates("codec").set_index("codec").encoder
        return encoders, structures.agg(lambda each: " ".join(sorted(set(each))))

    def default_codec(self, codec: str) -> str:
        """What to compare it with: its `against`, or the first of that encoder and structure."""
        codecs, structures = self._encoders
        own = self.codings.get(codec, {})
        alike = (
            other
            for other in codecs[codecs == codecs[codec]].index
            if self.codings.get(other, {}).get("upsampler") == own.get("upsampler")
            and structures[other] == structures[codec]
        )
        return str(own["against"] if own.get("against") in codecs.index else next(alike))

    def anchor(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The anchor's rows under its own upsampler, among these rows of one kind."""
        methods = list(rows.method.unique())
        codecs = rows.codec.unique()
        own = self.codings.get(codecs[0], {}).get("anchor") if len(codecs) == 1 else None
        usual = HDR_ANCHOR if self.is_pq else "a"
        name = next(m for m in (own, self.chosen_anchor, usual, "a", methods[0]) if m in methods)
        return own_upsampler(rows[rows.method == name])

    def rivals(self, coded: pd.DataFrame) -> dict[tuple[str, str], set[str]]:
        """By kind and codec, the methods that are compared with its anchor."""
        return {
            (kind, codec): set(rows.method) - set(self.anchor(rows).method)
            for (kind, codec), rows in coded.groupby(["kind", "codec"])
        }

    def anchors_in_words(self, rows: pd.DataFrame, form: str = "{label} with {aim}") -> str:
        """The anchor of these rows; kind by kind, where one lacks the chosen method."""
        words = {}
        for kind, of_kind in rows.groupby("kind", sort=False):
            anchor = self.anchor(of_kind).iloc[0]
            own = form.partition(" with ")[0] if anchor.aim == NATIVE else form  # no upsampler
            words[KIND_NAMES.get(kind, kind)] = as_unicode(own.format_map(anchor))
        if len(different := set(words.values())) == 1:
            return different.pop()
        return " and ".join(f"{anchor} for {kind}" for kind, anchor in words.items())

    def bands_of(self, codec: str) -> dict[str, list[int]]:
        """The QPs of each BD figure, by their band's name; that is empty if there are no bands."""
        bands = {
            band_name(band): [qp for qp in band if qp in self._qps[codec]] for band in self.bands
        }
        return bands or {"": self.bd_qps(codec)}

    @cached_property
    def _qps(self) -> dict[str, list[int]]:
        return {
            name: sorted(map(int, qps.unique())) for name, qps in self.coded.groupby("codec").qp
        }

    def bd_qps(self, codec: str) -> list[int]:
        """The QPs of its BD figures. By default the middle ones: near QP 0, curves flatten."""
        qps = self._qps[codec]
        if asked := self.chosen_bd_qps or next(iter(self.bands), None):
            return [qp for qp in qps if qp in asked]
        middle = [qp for qp in qps if qp in _MIDDLE_QPS]
        return middle if len(middle) >= 4 else qps


def band_name(qps: list[int]) -> str:
    return f"{qps[0]} to {qps[-1]}"


def codec_name(rows: pd.DataFrame) -> str:
    """The encoder and its settings, for the rows of one codec."""
    settings = "; ".join(filter(None, rows.settings.unique()))
    return f"{rows.encoder.iloc[0]} ({settings})" if settings else str(rows.encoder.iloc[0])


def own_upsampler(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.upsampler == rows.aim]


def load_results(
    path: Path, *, anchor: str | None = None, bd_qps: list[int] | None = None
) -> Results:
    """Read a measurements.csv, or its folder. `anchor` and `bd_qps` replace the run's own."""
    rows, metrics, manifest = read_measurements(path)
    file = path / MEASUREMENTS if path.is_dir() else path
    results = _results_of(file.parent.resolve().name, rows, metrics, manifest)
    if anchor:
        codings = {name: coding | {"anchor": None} for name, coding in results.codings.items()}
        anchor = choose("anchor", anchor, rows.method.unique())
        results = replace(results, chosen_anchor=anchor, codings=codings)
    if bd_qps:
        results = replace(results, chosen_bd_qps=bd_qps, bands=[])
    if results.sequence_sets and (frames := file.with_name(FRAME_SCORES)).is_file():
        verbatim = is_as_written(file, manifest) and is_as_written(frames, manifest)
        results = replace(results, frame_scores=read_frame_scores(frames, verbatim=verbatim))
    elif results.sequence_sets:
        notify(f"no {FRAME_SCORES} lies beside the measurements, so no frame is drawn by itself")
    if not manifest:
        _note_assumptions(results)
    return results


def _results_of(
    name: str, rows: pd.DataFrame, metrics: list[Metric], manifest: dict[str, Any]
) -> Results:
    """The results, under `name` unless the manifest has another."""
    experiment, measured = manifest.get("experiment", {}), [m.name for m in (*metrics, LUMA_PSNR)]
    variants = (each for group in experiment.get("variants", {}).values() for each in group)
    return Results(
        experiment.get("name", name),
        rows,
        experiment.get("anchor"),
        experiment.get("bd_qps"),
        metrics,
        [name for name in experiment.get("bd_metrics") or () if name in measured],
        {coding["name"]: coding for coding in experiment.get("codings", ())},
        FigureOptions().changed(**experiment.get("figures", {})),
        miscounted_codecs(rows, manifest),
        is_selection=bool(experiment.get("images")),
        rules=manifest.get("rules", []),
        looped=[variant["name"] for variant in variants if variant.get("closed_loop")],
        bands=experiment.get("bd_bands", []),
        more_tables=experiment.get("tables", []),
        developments=manifest.get("developments", {}),
    )


def _note_assumptions(results: Results) -> None:
    assumed = []
    if not results.chosen_anchor:
        assumed.append(
            f"the anchor {results.anchors_in_words(results.rows, '{method}')} (--anchor)"
        )
    if results.codec_names and not results.chosen_bd_qps:
        qps = sorted({qp for codec in results.codec_names for qp in results.bd_qps(codec)})
        assumed.append(f"BD figures over QP {', '.join(map(str, qps))} (--bd-qps)")
    if results.codec_names and len(results.metrics) > 1:
        assumed.append(f"curves of {', '.join(m.name for m in results.bd_metrics)} (--metric)")
    if assumed:
        notify(f"no {MANIFEST} lies beside the measurements, so assumed: {'; '.join(assumed)}")
