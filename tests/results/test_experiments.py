"""The committed results: whole, redrawable, and what today's code gives."""

import io
import os
import re
from dataclasses import replace
from fractions import Fraction
from statistics import fmean

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support.committed import (
    RESULTS,
    assert_measured_again,
    lead_at_equal_rate,
    mean_bd_rate,
    results_of,
    rows_of,
    table,
)
from support.images import ROOT, Kind, paper_mean, quality
from support.streams import decode_still, encode_still

import chromafit
from chromafit.api.sequences import Footage, subsample_clip
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.datasets.sequences import list_sequences, read_source_frames
from chromafit.report import redraw
from chromafit.report.curves import charts
from chromafit.report.figures import draw_figures, rd_figure
from chromafit.report.results import own_upsampler
from chromafit.report.style import styled
from chromafit.report.surface import descent_figure, steepest_block
from chromafit.report.tabulation import build_table
from chromafit.solvers.quadratic import STEPS


def test_the_papers_sweep_is_whole_to_both_of_its_ends(imax):
    curves = own_upsampler(rows_of("paper").query("codec == 'vvenc'"))
    assert len(curves) == 42 * 16 * 14
    assert sorted(set(curves.qp)) == [*range(0, 49, 4), 51]
    assert_measured_again("paper", imax, "igd", qp=0, kind="bayer")
    assert_measured_again("paper", imax, "gd", qp=51, kind="bayer")


def test_the_manual_names_every_place_where_igds_curve_is_behind():
    rows, found = own_upsampler(rows_of("paper").query("codec == 'vvenc'")), []
    means = rows.groupby(["kind", "dataset", "method", "qp"])[["bits", "cpsnr"]].mean()
    for (kind, dataset, method), rival in means.groupby(["kind", "dataset", "method"]):
        lead = -lead_at_equal_rate(means.loc[kind, dataset, "igd"], rival)
        if len(qps := lead.index[lead > 0.02]):
            qp_range = f"{qps.min():.0f} to {qps.max():.0f}"
            found.append(f"| {kind}, {dataset} | `{method}` | {qp_range} | {lead.max():.2f} |")
    page = (ROOT / "docs/results/reproduction.md").read_text().lower()
    assert sorted(re.findall(r"(?m)^\| \w+, (?:kodak|imax) \| `.*", page)) == sorted(found)


@pytest.mark.parametrize("name", ["vtm-check", "paper", "perception"])
def test_redrawing_gives_the_committed_tables(name, tmp_path, monkeypatch):
    if name != "vtm-check":  # their many figures are slow to draw
        monkeypatch.setattr(redraw, "draw_figures", lambda *choices: {})
    redraw.redraw_all(RESULTS / name / "measurements.csv", tmp_path)
    for folder in ["tables", "figures"] if name == "vtm-check" else ["tables"]:
        committed = {path.name for path in (RESULTS / name / folder).glob("[!.]*")}
        assert {path.name for path in (tmp_path / folder).glob("[!.]*")} == committed
    for file in (tmp_path / "tables").glob("*.md"):
        assert file.read_text() == (RESULTS / name / "tables" / file.name).read_text()


def test_an_rd_figure_of_the_paper_plots_its_measurements():
    paper, name = results_of("paper"), "rd_bayer_imax_vvenc"
    with styled():
        axes, gains = rd_figure(charts(paper, names=[name])[0], paper.figures).axes
    rows = own_upsampler(paper.coded).query("kind == 'bayer' and dataset == 'imax'")
    means = rows.groupby(["method", "qp"], sort=False)[["bits", "cpsnr"]].mean()
    assert len(axes.lines) == rows.method.nunique() == 5
    for line, method in zip(axes.lines, rows.method.unique(), strict=True):
        assert line.get_xydata() == pytest.approx(means.loc[method].to_numpy() / [500 * 500, 1])
    lead = lead_at_equal_rate(means.loc["igd"], means.loc["a"])
    assert gains.lines[-1].get_ydata() == pytest.approx(lead.to_numpy(), nan_ok=True)


def test_the_papers_descent_goes_downhill_to_a_minimum():
    block, paper = steepest_block(), results_of("paper")
    path = descent_figure(block).axes[0].lines[0].get_xydata()
    errors = block.true_error(*path.T)
    assert len(path) > 2 and (np.diff(errors) < 0).all()
    assert block.true_error(*(path[-1] + STEPS).T).min() >= errors[-1]
    drawn = draw_figures(paper, paper.figures, ["distortion_surface"])
    assert set(drawn) == {path.name for path in RESULTS.glob("paper/figures/distortion_surface.*")}
    assert np.asarray(Image.open(io.BytesIO(drawn["distortion_surface.png"])))[..., :3].std() > 30


def test_the_comparison_is_honest(kodak, imax):
    compared = table("paper/comparison", Quantity="cpsnr")
    ours = compared.set_index(["Kind", "Method", "Upsampler"]).Ours["RGB", "igd", "bilinear"]
    assert paper_mean(lambda image: quality(image, "igd"), kodak, imax) == pytest.approx(
        ours, abs=1e-4
    )
    verdicts = compared.groupby(["Kind", "Method"]).Verdict.agg(set)
    for row in (("RGB", "a"), ("RGB", "igd"), ("Bayer", "gd"), ("Bayer", "igd"), ("DTDI", "igd")):
        assert verdicts[row] == {"reproduced"}
    assert verdicts["RGB", "mcim"] == verdicts["DTDI", "a"] == {"differs"}


@pytest.mark.parametrize("name", ["paper", "beyond"])
def test_todays_code_gives_the_committed_figures(name, imax):
    rows = own_upsampler(rows_of(name))
    if results_of(name).reads_dtdi_as_in_paper:  # test_paper_values.py has those
        rows = rows[rows.kind != "dtdi"]
    rows = rows[(rows.image == "5") & (rows.qp.isna() | (rows.qp == 32) & (rows.kind == "rgb"))]
    assert len(rows) > 20
    for row in rows.itertuples():
        kind, method = Kind(row.kind), "joint" if row.method.startswith("joint") else row.method
        frame = chromafit.subsample(imax[4], method, row.kind, upsampler=row.upsampler, qp=32)
        # These two use float sums, whose last bits differ from one processor to the next.
        exact = method not in ("rd", "joint")
        if row.codec != "bypass":
            codec = open_codec("vvenc", chroma_qp_offset=-4 * (row.codec == "vvenc-rgb"))
            stream = encode_still(codec, frame, 32)
            assert stream.bits == pytest.approx(row.bits, rel=0 if exact else 0.01)
            frame = decode_still(codec, stream, frame)
        shown = kind.sample(chromafit.reconstruct(frame, row.upsampler))
        measured = chromafit.cpsnr(kind.sample(imax[4]), shown)
        assert measured == pytest.approx(
            row.cpsnr, abs=1e-5 if exact else 0.1 if row.cpsnr < 70 else 1
        ), row


def test_todays_code_gives_the_committed_files(imax):
    rows = rows_of("perception")
    rows = rows.query("image == '5' and method == 'perceptual-loop' and qp in (78, 80, 87)")
    rows = rows[rows.codec != "jpeg"]
    assert list(rows.codec) == ["jpeg-tuned", "webp", "avif"]
    for row in rows.itertuples():
        file = chromafit.encode(imax[4], row.codec.removesuffix("-tuned"), int(row.qp))
        assert 8 * len(file) == pytest.approx(row.bits, rel=0.01)
        score = chromafit.ssimulacra2(imax[4], open_codec(row.codec).read_rgb(file))
        assert score == pytest.approx(row.ssimulacra2, abs=0.3)


def test_the_new_methods_keep_their_lead(imax):
    rgb = table("beyond/overview", kind="rgb", dataset="kodak+imax").set_index("method")
    assert_measured_again("beyond", imax, "rd", qp=22)
    assert rgb.bd_rate_vvenc["rd"] == pytest.approx(mean_bd_rate("beyond", "rd"), abs=1e-3)
    assert rgb.cpsnr["joint"] >= 45
    assert rgb.cpsnr["joint-guided"] >= 45.8
    assert rgb.bd_rate_vvenc["rd"] <= rgb.bd_rate_vvenc["igd"] - 1.5


def test_a_users_method_joins_the_papers_tables():
    paper = results_of("paper")
    mine = paper.rows.query("method == 'l'").assign(method="mine", label="Mine")
    cells = build_table(replace(paper, rows=pd.concat([paper.rows, mine])), "table1_rgb").cells
    assert cells["Mine"].tolist() == cells["4:2:0(L)"].tolist()


def test_vvencs_forecast_of_vtm_is_given_image_by_image():
    results = results_of("vtm-check")
    prediction = build_table(results, "prediction")
    curves = results.coded.query("image == 'kodim23'").groupby(["codec", "method"])
    for codec in ("vtm", "vvenc"):
        a, igd = (curves.get_group((codec, method)) for method in ("a", "igd"))
        expected = chromafit.bd_rate(a.bits, a.cpsnr, igd.bits, igd.cpsnr)
        assert prediction.data.set_index("image")[codec]["kodim23"] == pytest.approx(expected)
    assert "the sign agrees on 2 of 2" in prediction.notes[0]


def test_rd_wins_on_every_natural_clip_and_todays_code_gives_its_rows():
    rates = (
        table("video/bd_per_image")
        .query("method == 'rd' and dataset != 'clips-screen'")
        .set_index("codec")
    )
    assert len(rates.loc["vvenc"]) == 6
    assert rates.bd_rate_reason["vvenc"].isna().all()
    assert rates.bd_rate["vvenc"].max() < 0
    assert rates.bd_rate["vvenc"].mean() <= -7
    assert rates.bd_rate_default["vvenc-rgb"].mean() <= -9

    picture = list_sequences("clips-animation", {})[0]
    if not os.path.exists(picture.path):
        pytest.skip("CHROMAFIT_DATA does not have the clips")
    images = [pixels for pixels, _ in read_source_frames(picture)]
    footage, codec = Footage(iter(images), chromafit.Colour(), 255), open_codec("vvenc")
    frames = list(subsample_clip(footage, "rd", qp=37, structure="random-access"))
    clip = Clip(frames[0], frames.__iter__, SequenceInfo(len(frames), Fraction(24)))
    stream = codec.encode(clip, 37)
    shown = map(chromafit.reconstruct, codec.decode(stream, clip))
    rows = rows_of("video").set_index(["image", "method", "codec", "qp"])
    row = rows.loc[picture.name, "rd", "vvenc", 37]
    assert stream.bits == pytest.approx(row.bits, rel=0.02)
    assert fmean(map(chromafit.cpsnr, images, shown)) == pytest.approx(row.cpsnr, abs=0.1)


@pytest.mark.parametrize(
    ("name", "variant", "upsampler", "options"),
    [
        ("learned", "a", "learned", {}),
        ("learned", "rd-learned", "learned", {"method": "rd", "upsampler": "learned"}),
        (
            "sensor",
            "igd-menon",
            "bilinear",
            {"method": "igd", "kind": "bayer", "demosaicker": "menon"},
        ),
        ("sensor", "mosaic-planes", "native", {"kind": "bayer"}),
    ],
)
def test_todays_code_gives_a_coded_row(imax, name, variant, upsampler, options):
    assert_measured_again(name, imax, variant, upsampler, **options)


def test_every_video_method_has_its_times_but_for_a_closed_loops_encoding():
    times = build_table(results_of("video"), "jvet").data
    assert set(times.method[times.encoding_time.isna()]) == {"perceptual-loop"}
    assert times.decoding_time.notna().all()
