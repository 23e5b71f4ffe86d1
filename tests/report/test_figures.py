"""Figures and tables for a paper."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.distance import pdist
from skimage.color import rgb2lab
from support.images import ROOT
from support.measurements import every_table, measurements, texts_of
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit.report.curves import charts
from chromafit.report.figure_options import FigureOptions
from chromafit.report.figures import rd_figure
from chromafit.report.line_styles import line_styles_of
from chromafit.report.results import load_results
from chromafit.report.style import figure_files, styled


def results_of(folder, table):
    table.to_csv(folder / "measurements.csv", index=False)
    return load_results(folder)


def test_the_gain_is_drawn_only_where_both_curves_exist(tmp_path):
    anchor, lean = charts(results_of(tmp_path, measurements()))[0].curves
    assert np.isnan(lean.gain).tolist() == [False, False, False, True]
    assert lean.gain_line[0, [0, -1]] == pytest.approx([anchor.rate.min(), lean.rate.max()])
    assert anchor.rate[0] == pytest.approx(2 / 2 ** (22 / 6))  # bits per pixel


def test_a_metric_that_falls_gives_the_same_savings(tmp_path):
    table = measurements()
    error = {"label": "error", "decimals": 3, "higher_is_better": False}
    (tmp_path / "manifest.json").write_text(json.dumps({"format": 2, "metrics": {"error": error}}))
    results = results_of(tmp_path, table.assign(error=100 - table.cpsnr))
    data = {name: each.data for name, each in every_table(results).items()}
    assert data["bd_rate_error"].query("method == 'lean'").bd_rate.tolist() == pytest.approx(
        [-10] * 6
    )
    assert data["bd_quality_error"].bd_psnr.tolist() == pytest.approx(
        (-data["bd_psnr"].bd_psnr).tolist()
    )
    by_name = {chart.name: chart.curves[1].gain[0] for chart in charts(results)}
    assert by_name["rd_rgb_x_plain_error"] == pytest.approx(by_name["rd_rgb_x_plain"])


def test_a_thin_overlap_is_flagged(tmp_path):
    with pytest.warns(chromafit.Notice, match="overlap in only 11%"):
        chromafit.bd_rate([1, 2, 4, 8], [30, 33, 36, 39], [1, 2, 4, 8], [38, 41, 44, 47])
    table = measurements()
    table.loc[table.method == "lean", "cpsnr"] += 3
    texts = texts_of(results_of(tmp_path, table))
    assert "3 of 3 on a thin overlap" in texts["summary.md"]
    assert "3 of 3 on a thin overlap" in texts["bd_rate.md"]


def test_a_title_says_when_the_images_are_a_selection(tmp_path):
    whole = results_of(tmp_path, measurements().query("codec == 'plain'"))
    titles = [chart.title for chart in charts(replace(whole, is_selection=True))]
    assert titles == ["RGB, 2 images from x: Made-up 1", "RGB, y image 007: Made-up 1"]
    for name, start in (("vtm", "RGB, Kodak:"), ("vtm-sweep", "RGB, Kodak image kodim23:")):
        assert charts(load_results(ROOT / "results/published" / name))[0].title.startswith(start)


def test_redrawing_one_figure_as_chosen(tmp_path):
    measurements().to_csv(tmp_path / "measurements.csv", index=False)
    options = "--figure y_plain --methods lean --qps 22-32 --rate kbit --width 2 --no-title"
    succeeds("redraw", tmp_path, *options.split(), "--format", "png,SVG")
    made = sorted(path.name for path in tmp_path.glob("*/[!.]*"))
    assert made == ["rd_rgb_y_plain.png", "rd_rgb_y_plain.svg"]
    assert Image.open(tmp_path / "figures" / made[0]).width == 7.16 * 200
    drawing = (tmp_path / "figures" / made[1]).read_text()
    assert [f"<!-- {text}" in drawing for text in ("lean", "Rate (kbit", "a --", "RGB")] == [
        1,
        1,
        0,
        0,
    ]
    assert "Did you mean 'lean'" in error_line(cli("redraw", tmp_path, "--methods", "leen"))


def test_users_methods_can_be_told_apart():
    line_styles = line_styles_of(["a", "igd", "joint", *(f"mine-{n}" for n in range(9))])
    assert len({line_style.marker for line_style in line_styles.values()}) == 12


@pytest.mark.parametrize(
    ("label", "in_latex"),
    [("_mine", r"\_mine"), (r"$\alpha$ = 1", r"$\alpha$ = 1"), ("$5", r"\$5")],
)
def test_labels_are_the_same_in_figures_and_tables(tmp_path, label, in_latex):
    table = measurements()
    results = results_of(tmp_path, table.assign(label=table.method.replace("lean", label)))
    with styled():
        text = rd_figure(charts(results)[0], results.figures).legends[0].texts[1]
    assert (text.get_text().replace(r"\$", "$"), text.get_parse_math()) == (label, True)
    files = texts_of(results)
    assert in_latex in files["summary.tex"]
    assert r"\textbf{37}&\textbf{.50}" in files["summary.tex"]
    assert "**-10.00**" in files["summary.md"]
    assert ",lean," in files["summary.csv"]


def test_a_missing_font_is_noted():
    (figure := Figure()).text(0, 0, "Смесь \U00013000")
    with styled(), pytest.warns(chromafit.Notice, match="shows boxes"):
        figure_files(figure, "f", ["png"])


@pytest.mark.skipif(
    not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "IEEEtran.cls"]).returncode,
    reason="pdfLaTeX with IEEEtran is not installed",
)
def test_every_table_fits_a_two_column_page(tmp_path):
    tables = sorted((ROOT / "results/published").glob("*/tables/*.tex"))
    inputs = "".join(rf"\input{{{path}}}Text.\clearpage" for path in tables)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[journal]{IEEEtran}\usepackage{booktabs}"
        rf"\begin{{document}}{inputs}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, len(tables) > 20) == (0, True), done.stdout
    assert not any(fault in done.stdout for fault in ("Overfull", "too large"))


def test_a_linear_axis_and_no_gain_panel(tmp_path):
    chart = charts(results := results_of(tmp_path, measurements()))[0]
    with styled():
        usual = rd_figure(chart, FigureOptions()).axes
        (alone,) = rd_figure(chart, results.figures.changed(scale="linear", gain=False)).axes
    assert [axes.get_xscale() for axes in (*usual, alone)] == ["log", "log", "linear"]
    assert alone.get_xlabel() == "Rate (bits per pixel)"


def test_the_anchor_alone_has_no_gain_panel_but_a_rival_alone_has(tmp_path):
    results = results_of(tmp_path, measurements())
    for method, panels in ("a", 1), ("lean", 2):
        chart = charts(results, results.figures.changed(methods=[method]))[0]
        with styled():
            assert len(rd_figure(chart, FigureOptions()).axes) == panels


def test_codecs_that_differ_only_in_the_upsampler_have_different_titles():
    titles = [chart.title for chart in charts(load_results(ROOT / "results/published/perception"))]
    assert len(set(titles)) == len(titles)
    assert sum(title.endswith("(medium), shown by bilinear") for title in titles) == 3


def test_a_users_label_stands_and_keeps_its_column(tmp_path):
    table, label = measurements(), "Our proposed method, with $\\alpha = 1$ and a very long name"
    table.loc[table.method == "lean", "upsampler"] = "bicubic"
    chart = charts(results_of(tmp_path, table.assign(label=table.method.replace("lean", label))))[0]
    assert chart.curves[1].label == label
    with styled():
        (figure := rd_figure(chart, FigureOptions())).draw_without_rendering()
    first, second = (text.get_window_extent() for text in figure.legends[0].texts)
    assert first.x1 < second.x0 < second.x1 < figure.bbox.width
    assert charts(results_of(tmp_path, table))[0].curves[1].label == "lean, bicubic"


def test_the_first_own_colours_stay_apart_for_any_eye_and_in_grey():
    colours = [
        line_style.color for line_style in line_styles_of(["a", "igd", "mine", "other"]).values()
    ]
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    # Machado and others' deuteranopia and protanopia, which the code does not use.
    eyes = (
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    )
    for eye in eyes:
        seen = rgb2lab((rgb**2.2 @ np.transpose(eye)).clip(0, 1) ** (1 / 2.2))
        assert pdist(seen).min() > 25
    assert pdist(rgb2lab(rgb)[:3, :1]).min() > 12


def test_latex_for_a_manuscript(tmp_path):
    results = results_of(tmp_path, measurements())
    one, other = (texts_of(replace(results, name=name)) for name in ("one", "other"))
    assert r"\label{tab:one:bd_rate}" in one["bd_rate.tex"]
    assert r"\label{tab:other:bd_rate}" in other["bd_rate.tex"]
    assert (
        "equal CPSNR (BD-rate) through Made-up 1, on 2 images of the set x and 1 image of the set "
        "y, as RGB, against a with bilinear upsampling." in one["bd_rate.tex"]
    )
    assert r"\textbf{{\boldmath$-$}19}&\textbf{.00}" in one["summary.tex"]
    assert not re.search(r"[ &{\[]-\d", one["overview.tex"])
    for table in (ROOT / "results/published/paper/tables").glob("table*.tex"):
        assert "Table I" not in re.search(r"\\caption.*", table.read_text())[0]
