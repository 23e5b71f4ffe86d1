"""The paper's printed values, and our means under the same keys. They are only ever displayed."""

from functools import cache

import pandas as pd

from chromafit.common.paths import PAPER_FIGURES
from chromafit.datasets.catalogue import PUBLISHED, pixel_checksums
from chromafit.metrics import PAPER_METRICS
from chromafit.pixels.kinds import Kind
from chromafit.report.captions import ZEROS_NOTE
from chromafit.report.results import Results
from chromafit.report.statistics import mean_of

Key = tuple[str, str, str]  # kind, method and upsampler

_IDID_BY_ITS_AUTHORS = "rgb", "idid", "bicubic-inside"


@cache
def printed() -> pd.DataFrame:
    figures = pd.read_csv(PAPER_FIGURES, dtype=str, keep_default_na=False)
    return figures.set_index(["kind", "method", "upsampler"])


def as_measured(key: Key, *, with_original: bool = False) -> Key:
    """MCIM's bilinear and bicubic figures are those of its own two upsamplers."""
    kind, method, upsampler = key
    if method != "mcim":
        return key
    own = "mcim-bicubic" if upsampler == "bicubic" else "mcim"
    return kind, method, f"{own}-original" if with_original else own


def follows_the_paper(results: Results) -> bool:
    """Whether the rows have the paper's images, colour conventions and methods."""
    rows = results.rows
    published = {(d, file.rpartition(".")[0]) for d in PUBLISHED for file in pixel_checksums(d)}
    needed = {key for key in printed().index if key[1] != "mcim"}
    kinds = set(zip(rows.kind, rows.pattern, strict=True))
    return bool(
        set(zip(rows.dataset, rows.image, strict=True)) == published
        and set(rows.colour) <= {"paper limited 8 420", ""}
        and all(Kind.from_cells(*cells).pattern == Kind(cells[0]).pattern for cells in kinds)
        and needed <= set(zip(*(results.uncoded[k] for k in printed().index.names), strict=True))
    )


def means_of(results: Results, rows: pd.DataFrame) -> dict[Key, dict[str, float]]:
    times = results.rows.groupby(["kind", "method"]).seconds.mean()
    means = {
        key: {name: mean_of(group[name], group.dataset).value for name in PAPER_METRICS}
        | {"seconds": times[key[:2]]}
        for key, group in rows.groupby(["kind", "method", "upsampler"])
    }
    if _IDID_BY_ITS_AUTHORS in means:
        means["rgb", "idid", "bicubic"] = means[_IDID_BY_ITS_AUTHORS]
    return means


def idid_caveat(results: Results) -> str:
    rows, (_, method, upsampler) = results.rows, _IDID_BY_ITS_AUTHORS
    if not ((rows.method == method) & (rows.upsampler == upsampler)).any():
        return ""
    return f"IDID's bicubic figures have its authors' border rule: the upsampler {upsampler}."


def dtdi_caveat(results: Results) -> str:
    if not results.reads_dtdi_as_in_paper:
        return "DTDI is demosaicked and scored in our own way, so it cannot meet the paper's table."
    return (
        "DTDI follows a likely reading of the paper, not a proven one: it meets IGD's figure, but "
        f"4:2:0(A) and CD still fall short. {ZEROS_NOTE}"
    )
