"""The committed VTM runs: whole, usable with no VTM, and truly told by the manual."""

import pandas as pd
import pytest
from support.committed import (
    RESULTS,
    assert_measured_again,
    lead_at_equal_rate,
    mean_bd_rate,
    results_of,
    rows_of,
)
from support.images import ROOT
from support.programs import succeeds

from chromafit.report.results import load_results
from chromafit.report.tabulation import build_table

PAGE = (ROOT / "docs/results/vtm-anchor.md").read_text()
RUNS = {"vtm": (42, [22, 27, 32, 37]), "vtm-sweep": (2, [*range(0, 49, 4), 51])}
ANCHORS = {"rgb": "vtm", "bayer": "vtm-cfa", "dtdi": "vtm-cfa"}


def vtm_rows(name):
    rows = results_of(name).coded.query("codec == 'vtm'")
    return rows.set_index(["image", "method", "upsampler", "qp"])[["bits", "cpsnr"]].sort_index()


@pytest.mark.parametrize("name", RUNS)
def test_the_run_is_whole(name):
    (images, qps), rows = RUNS[name], results_of(name).coded
    assert sorted(set(rows.qp)) == qps
    curves = rows.groupby(["codec", "method", "upsampler"]).size()
    assert curves.tolist() == [images * len(qps)] * 8
    assert rows[["bits", "cpsnr", "ssim", "fsim", "ssimulacra2"]].notna().all(axis=None)
    assert set(rows.query("codec == 'vtm'").encoder) == {"VTM 8.0"}


def test_the_mosaics_run_is_whole():
    rows = results_of("vtm-cfa").coded
    assert rows.groupby(["kind", "codec", "method", "upsampler", "qp"]).size().tolist() == [42] * 80
    assert rows[["bits", "cpsnr", "ssim", "fsim"]].notna().all(axis=None)
    assert set(rows.query("codec == 'vtm'").encoder) == {"VTM 8.0"}


@pytest.mark.parametrize(("kind", "name"), ANCHORS.items())
def test_its_vvenc_rows_and_its_mean_come_out_again(kind, name, imax):
    assert_measured_again(name, imax, "igd", "bicubic", qp=27, kind=kind)
    assert f"| `igd` | CPSNR | {mean_bd_rate(name, 'igd', 'vtm', kind):+.2f} " in PAGE


def test_the_sweep_has_vtms_check_values():
    bits = vtm_rows("vtm-sweep").bits["kodim23", "a", "bilinear"]
    assert bits[[32, 51]].tolist() == [70_008, 7_224]
    # At QP 0, a few input samples that round the other way on a tie move the count by this much.
    assert bits[0] == pytest.approx(2_022_152, rel=1e-3)


@pytest.mark.parametrize(("name", "shared"), [("vtm-sweep", 8), ("vtm-check", 16)])
def test_separate_runs_agree_where_they_meet(name, shared):
    anchor, other = vtm_rows("vtm").align(vtm_rows(name), join="inner")
    assert len(anchor) == shared
    pd.testing.assert_frame_equal(anchor, other)


def assert_every_row_is_taken(name, clone, *arguments):
    done = succeeds("run", *arguments, cwd=clone, env={"CHROMAFIT_VTM": str(clone / "none")})
    count = len(rows_of(name))
    assert f"{count} of {count} rows are taken" in done.stderr
    assert "a real run stops" not in done.stderr


@pytest.mark.parametrize("name", ["vtm", "vtm-cfa", "vtm-fair"])
def test_a_clone_with_no_vtm_takes_every_row(name, data, tmp_path):
    assert_every_row_is_taken(name, tmp_path, name, "-n")


def test_a_clone_with_no_vtm_gets_the_tables_from_the_committed_rows(data, tmp_path):
    tables = [f"results/vtm-sweep/tables/{stem}.md" for stem in ("bd_rate", "prediction")]
    assert_every_row_is_taken("vtm-sweep", tmp_path, *tables)
    for file in tables:
        assert (tmp_path / file).read_text() == (RESULTS / file.partition("/")[2]).read_text()


def cells_of(rates):
    """The end of a line of the manual: all 42 images, Kodak and IMAX, from a BD-rate table."""
    rows = rates.query("upsampler == 'bilinear'").set_index("dataset")
    rows = rows.loc[["kodak+imax", "kodak", "imax"]].itertuples()
    return " | ".join(f"{r.bd_rate:+.2f} [{r.bd_rate_low:.2f}, {r.bd_rate_high:.2f}]" for r in rows)


@pytest.mark.parametrize(
    ("kind", "method", "metric"),
    [
        *((k, "igd", "cpsnr") for k in ANCHORS),
        ("rgb", "igd", "ssimulacra2"),
        ("bayer", "gd", "cpsnr"),
    ],
)
def test_the_manuals_bd_rates_are_the_tables(kind, method, metric):
    rates = build_table(results_of(ANCHORS[kind]), f"bd_rate_{metric}".removesuffix("_cpsnr")).data
    rates = rates.query("kind == @kind and method == @method and codec == 'vtm'")
    assert f"| {kind} | `{method}` | {metric} | {cells_of(rates)} |" in PAGE.lower()


def test_the_manual_sets_igd_against_gd():
    results = load_results(RESULTS / "vtm-cfa", anchor="gd")
    rates, forecasts = (
        build_table(results, name).data.query("kind == 'bayer' and method == 'igd'")
        for name in ("bd_rate", "prediction")
    )
    assert (
        f"| Bayer | `igd` against `gd` | CPSNR | {cells_of(rates[rates.codec == 'vtm'])} |" in PAGE
    )
    assert f"`gd`, the sign agrees on {(forecasts.vtm * forecasts.vvenc > 0).sum()} of 42" in PAGE
    mean = mean_bd_rate("vtm-cfa", "igd", "vtm", "bayer", anchor="gd")
    assert f"| CPSNR | {mean:+.2f} " in PAGE


@pytest.mark.parametrize(
    ("kind", "method", "stem"),
    [
        *((kind, "igd", "prediction") for kind in ANCHORS),
        ("rgb", "igd", "prediction_ssimulacra2"),
        ("bayer", "gd", "prediction"),
    ],
)
def test_the_manual_says_how_well_vvenc_predicts_vtm(kind, method, stem):
    name = ANCHORS[kind]
    rows = build_table(results_of(name), stem).data.query("kind == @kind and method == @method")
    agreeing, off = (rows.vtm * rows.vvenc > 0).sum(), (rows.vtm - rows.vvenc).abs()
    figures = f"{rows.vtm.corr(rows.vvenc):.2f} | {off.mean():.2f} | {off.max():.2f}"
    assert f"{name}/tables/{stem}.md) | {agreeing} of {len(rows)} | {figures} |" in PAGE


@pytest.mark.parametrize("dataset", ["kodak", "imax"])
@pytest.mark.parametrize(("kind", "name"), ANCHORS.items())
def test_the_manual_gives_igds_lead_at_equal_rate(kind, name, dataset):
    rows = rows_of(name).query("kind == @kind and dataset == @dataset and upsampler == 'bilinear'")
    uncoded = rows.query("codec == 'bypass'").groupby("method").cpsnr.mean()
    means = rows.query("codec == 'vtm'").groupby(["method", "qp"])[["bits", "cpsnr"]].mean()
    coded = lead_at_equal_rate(means.loc["igd"], means.loc["a"]).dropna()
    leads = [uncoded["igd"] - uncoded["a"], *coded]
    line = f"| {kind}, {dataset} | {' | '.join(f'{lead:.2f}' for lead in leads)} |"
    assert line in PAGE.lower()
