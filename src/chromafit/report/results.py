"""measurements.csv, read and checked, with the conventions that all tables share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from chromafit.errors import ChromafitError
from chromafit.io.atomic import read_json
from chromafit.metrics import METRICS, Metric
from chromafit.report.table import from_text_cell

MEASUREMENTS, MANIFEST = "measurements.csv", "manifest.json"
KIND_NAMES = {"rgb": "RGB", "bayer": "Bayer", "dtdi": "DTDI"}
_POINT = ["dataset", "image", "kind", "method", "upsampler", "codec", "qp"]
_NUMBERS = ["qp", "bits", "cpsnr", "ssim", "fsim", "luma_psnr", "seconds", "width", "height"]
_MIDDLE_QPS = range(22, 38)


@dataclass(frozen=True)
class Results:
    name: str
    rows: pd.DataFrame
    chosen_anchor: str | None = None
    chosen_bd_qps: list[int] | None = None

    @cached_property
    def metrics(self) -> list[Metric]:
        return [metric for metric in METRICS if self.rows[metric.name].notna().any()]

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The data sets, after one group that joins those of photographs if there are several."""
        datasets = list(self.rows.dataset.unique())
        joined = [name for name in datasets if name != "screen"]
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

    def default_codec(self, codec: str) -> str:
        """The first codec of the table with the same encoder."""
        codecs = self.coded.drop_duplicates("codec").set_index("codec").encoder
        return str(codecs[codecs == codecs[codec]].index[0])

    def anchor(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of the method that the others are compared with, under its own upsampler."""
        methods = list(rows.method.unique())
        name = next(m for m in (self.chosen_anchor, "a", methods[0]) if m in methods)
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


def load_results(path: Path) -> Results:
    file = path / MEASUREMENTS if path.is_dir() else path
    try:
        rows = pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig").dropna()
    except ValueError as error:
        raise ChromafitError(f"{file}: not a table of measurements ({error})") from error
    absent = [name for name in (*_POINT, "bits", "cpsnr") if name not in rows]
    if absent or rows.empty:
        cause = f"it lacks the columns {', '.join(absent)}" if absent else "it has no rows"
        raise ChromafitError(f"{file}: {cause}")
    defaults = {
        "label": rows.method,
        "encoder": rows.codec,
        "aim": rows.groupby(["kind", "method"]).upsampler.transform("first"),
        **dict.fromkeys(("settings", "colour", "pattern", *_NUMBERS), ""),
    }
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    for name in rows:
        try:
            cells = rows[name]
            rows[name] = (
                cells.replace("", np.nan).astype(float)
                if name in _NUMBERS
                else cells.map(from_text_cell)
            )
        except ValueError as error:
            raise ChromafitError(f"{file}: column {name}: {error}") from error
    _check_whole(rows, file)
    manifest = file.with_name(MANIFEST)
    experiment = read_json(manifest).get("experiment", {}) if manifest.is_file() else {}
    name = experiment.get("name", file.resolve().parent.name)
    return Results(name, rows, experiment.get("anchor"), experiment.get("bd_qps"))


def _check_whole(rows: pd.DataFrame, file: Path) -> None:
    """A mean over fewer images than its neighbours' would mislead."""
    repeated = rows[rows.duplicated(_POINT)]
    if len(repeated):
        raise ChromafitError(f"{file}: line {repeated.index[0] + 2} repeats an earlier point")
    broken = rows[rows.cpsnr.isna() | (rows.qp.isna() != rows.bits.isna())]
    if len(broken):
        raise ChromafitError(f"{file}: line {broken.index[0] + 2} lacks its cpsnr, qp or bits")
    everything = set(zip(rows.dataset, rows.image, strict=True))
    for (kind, method, upsampler, codec, qp), group in rows.groupby(_POINT[2:], dropna=False):
        if len(group) < len(everything):
            dataset, image = min(everything - set(zip(group.dataset, group.image, strict=True)))
            at = "" if np.isnan(qp) else f" QP {qp:.0f}"
            raise ChromafitError(
                f"{file}: image {dataset}/{image} has no row for {kind} {method}, "
                f"{upsampler}, {codec}{at}"
            )
