"""The committed VTM runs: whole, usable with no VTM, and truly told by the manual."""

import shutil

import pandas as pd
import pytest
from support.committed import RESULTS, assert_measured_again, mean_bd_rate, results_of, rows_of
from support.images import ROOT
from support.programs import succeeds

PAGE = (ROOT / "docs/results/vtm-anchor.md").read_text()
RUNS = {"vtm": (42, [22, 27, 32, 37]), "vtm-sweep": (2, [*range(0, 49, 4), 51])}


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


def test_its_vvenc_rows_and_its_mean_come_out_again(imax):
    assert_measured_again("vtm", imax, "igd", "bicubic", qp=27)
    assert f"| All 42 | {mean_bd_rate('vtm', 'igd', 'vtm'):+.2f} " in PAGE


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
    theirs, ours = RESULTS / name, tmp_path / "results" / name
    shutil.copytree(theirs, ours, ignore=shutil.ignore_patterns("tables", "figures"))
    done = succeeds("run", name, cwd=tmp_path, env={"CHROMAFIT_VTM": str(tmp_path / "none")})
    count = len(rows_of(name))
    assert f"{count} rows were taken from results/{name}".encode() in done.stdout
    for table in ("bd_rate.md", "prediction.md"):
        assert (ours / "tables" / table).read_text() == (theirs / "tables" / table).read_text()


@pytest.mark.parametrize(
    ("heading", "dataset"), [("All 42", "kodak+imax"), ("Kodak", "kodak"), ("IMAX", "imax")]
)
def test_the_manuals_bd_rates_are_the_tables(heading, dataset):
    cells = []
    for table in ("bd_rate", "bd_rate_ssimulacra2"):
        rows = pd.read_csv(RESULTS / f"vtm/tables/{table}.csv").query("dataset == @dataset")
        for row in rows.query("method == 'igd' and upsampler == 'bilinear'").itertuples():
            cells.append(f"{row.bd_rate:+.2f} [{row.bd_rate_low:.2f}, {row.bd_rate_high:.2f}]")
    assert f"| {heading} | {' | '.join(cells)} |" in PAGE
