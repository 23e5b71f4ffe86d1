"""The committed VTM runs: whole, usable with no VTM, and truly told by the manual."""

import shutil

import pandas as pd
import pytest
from support.committed import (
    RESULTS,
    assert_measured_again,
    lead_at_equal_rate,
    mean_bd_rate,
    results_of,
    rows_of,
    table,
)
from support.images import ROOT
from support.programs import succeeds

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


def test_the_mosaics_rows_of_a_and_igd_are_whole():
    rows = results_of("vtm-cfa").coded.query("method in ['a', 'igd']")
    assert rows.groupby(["kind", "codec", "method", "upsampler", "qp"]).size().tolist() == [42] * 64
    assert rows[["bits", "cpsnr", "ssim", "fsim"]].notna().all(axis=None)
    assert set(rows.query("codec == 'vtm'").encoder) == {"VTM 8.0"}


@pytest.mark.parametrize(("kind", "name"), ANCHORS.items())
def test_its_vvenc_rows_and_its_mean_come_out_again(kind, name, imax):
    assert_measured_again(name, imax, "igd", "bicubic", qp=27, kind=kind)
    assert f"| All 42 | {mean_bd_rate(name, 'igd', 'vtm', kind):+.2f} " in PAGE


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


@pytest.mark.parametrize("name", RUNS)
def test_a_clone_with_no_vtm_gets_the_tables_from_the_committed_rows(name, data, tmp_path):
    drawn = shutil.ignore_patterns("tables", "figures")
    shutil.copytree(RESULTS / name, tmp_path / "results" / name, ignore=drawn)
    tables = [f"results/{name}/tables/{stem}.md" for stem in ("bd_rate", "prediction")]
    done = succeeds("run", *tables, cwd=tmp_path, env={"CHROMAFIT_VTM": str(tmp_path / "none")})
    count = len(rows_of(name))
    assert f"{count} of {count} rows are taken" in done.stderr
    for file in tables:
        assert (tmp_path / file).read_text() == (ROOT / file).read_text()


@pytest.mark.parametrize(
    ("heading", "dataset"), [("All 42", "kodak+imax"), ("Kodak", "kodak"), ("IMAX", "imax")]
)
@pytest.mark.parametrize(("kind", "name"), ANCHORS.items())
def test_the_manuals_bd_rates_are_the_tables(kind, name, heading, dataset):
    cells, keys = [], {"kind": kind, "dataset": dataset, "method": "igd", "upsampler": "bilinear"}
    for file in sorted((RESULTS / name / "tables").glob("bd_rate*.csv")):
        for row in table(f"{name}/{file.stem}", **keys).itertuples():
            cells.append(f"{row.bd_rate:+.2f} [{row.bd_rate_low:.2f}, {row.bd_rate_high:.2f}]")
    assert f"| {heading} | {' | '.join(cells)} |" in PAGE


@pytest.mark.parametrize(
    ("kind", "stem"),
    [*((kind, "prediction") for kind in ANCHORS), ("rgb", "prediction_ssimulacra2")],
)
def test_the_manual_says_how_well_vvenc_predicts_vtm(kind, stem):
    name = ANCHORS[kind]
    rows = table(f"{name}/{stem}", kind=kind, method="igd")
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
    assert line in (ROOT / "docs/results/reproduction.md").read_text().lower()
