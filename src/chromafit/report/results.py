"""An experiment's measurements, with the conventions that all tables and figures share."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from chromafit.codecs import CODECS
from chromafit.datasets.catalogue import SCREEN_CONTENT
from chromafit.errors import choose, notify
from chromafit.metrics import LUMA_PSNR, METRICS, PAPER_METRICS, Metric
from chromafit.paths import MANIFEST as MANIFEST
from chromafit.paths import MEASUREMENTS as MEASUREMENTS
from chromafit.report.choices import FigureChoices
from chromafit.report.loading import miscounted_codecs, read_measurements

KIND_NAMES = {"rgb": "RGB", "bayer": "Bayer", "dtdi": "DTDI"}
_MIDDLE_QPS = range(22, 38)


@dataclass(frozen=True)
class Results:
    name: str
    rows: pd.DataFrame
    chosen_anchor: str | None = None
    chosen_bd_qps: list[int] | None = None
    described_metrics: list[Metric] | None = None
    chosen_bd_metrics: list[str] | None = None
    codings: dict[str, dict[str, Any]] = field(default_factory=dict)  # the manifest's, by name
    figures: FigureChoices = field(default_factory=FigureChoices)
    miscounted: list[str] = field(default_factory=list)  # the codecs whose bits are too high

    @cached_property
    def metrics(self) -> list[Metric]:
        present = (m for m in METRICS if m.name in self.rows and self.rows[m.name].notna().any())
        return self.described_metrics or list(present)

    def metric(self, name: str) -> Metric:
        by_name = {metric.name: metric for metric in self.metrics}
        if self.rows.luma_psnr.notna().any():
            by_name["luma_psnr"] = LUMA_PSNR
        return by_name[choose("measured metric", name, by_name)]

    @cached_property
    def bd_metrics(self) -> list[Metric]:
        """SSIM and FSIM are too near 1 to tell curves apart, so they must be asked for."""
        if self.chosen_bd_metrics:
            return list(map(self.metric, self.chosen_bd_metrics))
        return [metric for metric in self.metrics if metric.name not in PAPER_METRICS[1:]]

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The data sets, after one group that joins those of photographs if there are several."""
        datasets = list(self.rows.dataset.unique())
        joined = [name for name in datasets if name not in SCREEN_CONTENT]
        return ({"+".join(joined): joined} if len(joined) > 1 else {}) | {d: [d] for d in datasets}

    @property
    def main_groups(self) -> dict[str, list[str]]:
        """Every data set once."""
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

    @cached_property
    def codec_names(self) -> dict[str, str]:
        codecs = self.coded.drop_duplicates("codec")
        return {
            row.codec: row.encoder + f" ({row.settings})" * bool(row.settings)
            for row in codecs.itertuples()
        }

    def qp_name(self, codec: str) -> str:
        type = self.codings.get(codec, {}).get("type", codec)
        return CODECS[type].qp_name if type in CODECS else "QP"

    def default_codec(self, codec: str) -> str:
        """The one that it is set against; else the first with its encoder and upsampler."""
        codecs = self.coded.drop_duplicates("codec").set_index("codec").encoder
        own = self.codings.get(codec, {})
        alike = (
            other
            for other in codecs[codecs == codecs[codec]].index
            if self.codings.get(other, {}).get("upsampler") == own.get("upsampler")
        )
        return str(own["against"] if own.get("against") in codecs.index else next(alike))

    def anchor(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of the method that the others are compared with, under its own upsampler."""
        methods = list(rows.method.unique())
        codecs = rows.codec.unique()
        own = self.codings.get(codecs[0], {}).get("anchor") if len(codecs) == 1 else None
        name = next(m for m in (own, self.chosen_anchor, "a", methods[0]) if m in methods)
        return own_upsampler(rows[rows.method == name])

    def bd_qps(self, codec: str) -> list[int]:
        """Near QP 0 subsampling limits the quality and curves flatten, so the middle is used."""
        qps = sorted({int(qp) for qp in self.coded.qp[self.coded.codec == codec]})
        if self.chosen_bd_qps:
            return [qp for qp in qps if qp in self.chosen_bd_qps]
        middle = [qp for qp in qps if qp in _MIDDLE_QPS]
        return middle if len(middle) >= 4 else qps


def own_upsampler(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.upsampler == rows.aim]


def load_results(
    path: Path, *, anchor: str | None = None, bd_qps: list[int] | None = None
) -> Results:
    """`anchor` and `bd_qps` take the place of the run's own."""
    rows, metrics, manifest = read_measurements(path)
    experiment, folder = manifest.get("experiment", {}), path if path.is_dir() else path.parent
    codings = {coding["name"]: coding for coding in experiment.get("codings", ())}
    if anchor:
        anchor = choose("anchor", anchor, rows.method.unique())
        codings = {name: coding | {"anchor": None} for name, coding in codings.items()}
    measured = [metric.name for metric in (*metrics, LUMA_PSNR)]
    results = Results(
        experiment.get("name", folder.resolve().name),
        rows,
        anchor or experiment.get("anchor"),
        bd_qps or experiment.get("bd_qps"),
        metrics,
        [name for name in experiment.get("bd_metrics") or () if name in measured],
        codings,
        FigureChoices().changed(**experiment.get("figures", {})),
        miscounted_codecs(rows, manifest),
    )
    if not manifest:
        _note_assumptions(results)
    return results


def _note_assumptions(results: Results) -> None:
    assumed = []
    if not results.chosen_anchor:
        assumed.append(f"the anchor {results.anchor(results.rows).method.iloc[0]} (--anchor)")
    if results.codec_names and not results.chosen_bd_qps:
        qps = sorted({qp for codec in results.codec_names for qp in results.bd_qps(codec)})
        assumed.append(f"BD figures over QP {', '.join(map(str, qps))} (--bd-qps)")
    if results.codec_names and len(results.metrics) > 1:
        assumed.append(f"curves of {', '.join(m.name for m in results.bd_metrics)} (--metric)")
    if assumed:
        notify(f"no {MANIFEST} lies beside the measurements, so assumed: {'; '.join(assumed)}")
