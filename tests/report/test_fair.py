"""Tuned anchors, pairs and sweeps, from made-up measurements whose right answers are known."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from scipy.stats import wilcoxon
from support.measurements import measurements

from chromafit.report.curves import charts
from chromafit.report.figure_list import sweep_charts
from chromafit.report.line_styles import line_styles_of
from chromafit.report.results import load_results
from chromafit.report.statistics import holm
from chromafit.report.sweep_figure import sweep_figure
from chromafit.report.tabulation import build_table

# The share of the plain anchor's bits that each needs, at the offsets 0, -3 and -6.
BITS = {
    ("a", "bilinear"): (1, 0.92, 0.95),
    ("a", "bicubic"): (0.98, 0.9, 0.88),
    ("sharp", "bilinear"): (0.9, 0.85, 0.93),
    ("sharp", "bicubic"): (0.91, 0.96, 1.1),
}


def results_of(folder, rows):
    rows.assign(encoder="Made-up 1", width=100, height=50).to_csv(
        folder / "measurements.csv", index=False
    )
    return load_results(folder)


def curve(image, share, **cells):
    """Four points. They share their bits, so a curve that needs fewer has a higher quality."""
    cells = {"dataset": "x", "image": image, "kind": "rgb", "aim": "bilinear"} | cells
    gain = -3 * np.log2(share)
    return [
        cells | {"qp": qp, "bits": 2 ** (20 - qp / 6), "cpsnr": 55 - qp / 2 + gain}
        for qp in (22, 27, 32, 37)
    ]


@pytest.fixture
def swept(tmp_path):
    rows = [
        row
        for at, offset in enumerate((0, -3, -6))
        for (method, upsampler), shares in BITS.items()
        for image in "pq"
        for codec in [f"c(chroma_qp_offset={offset})"]
        for row in curve(image, shares[at], method=method, upsampler=upsampler, codec=codec)
    ]
    return results_of(tmp_path, pd.DataFrame(rows))


def test_each_method_stands_at_its_best_offset_against_the_anchor_at_its_own(swept):
    table = build_table(swept, "tuned")
    data = table.data.set_index(["method", "upsampler"])
    best = np.array([min(shares) for shares in BITS.values()])
    assert (list(data.index), set(data.codec)) == (list(BITS), {"c"})
    assert list(data.chroma_qp_offset) == [-3, -6, -3, 0]
    assert list(data.bd_rate) == pytest.approx(100 * (best / [0.92, 0.88, 0.92, 0.88] - 1))
    assert list(data.bd_rate_against_best) == pytest.approx(100 * (best / 0.88 - 1))
    assert data.bd_rate_untuned["sharp", "bilinear"] == pytest.approx(-10)
    assert ["an end" in remark for remark in data.remark] == [False, True, False, True]
    assert "tuned on the images that they are scored on" in table.caption


def test_the_tuned_figure_has_each_methods_best_curve(swept):
    (chart,) = charts(swept, names=["tuned_rgb_x_c"])
    assert [each.label for each in chart.curves] == ["a (\u22123)", "sharp (\u22123)"]
    assert chart.curves[1].gain == pytest.approx(-3 * np.log2(0.85 / 0.92))


def test_a_sweep_has_a_figure_and_a_column(swept):
    chart = sweep_charts(swept, swept.figures)["sweep_rgb_x_c_chroma_qp_offset"]
    plain, sharp = sweep_figure(swept, swept.figures, chart).axes[0].lines
    assert plain.get_xydata() == pytest.approx(np.array([[-6, -5], [-3, -8], [0, 0]]))
    assert sharp.get_ydata() == pytest.approx([-7, -15, -10])
    rates = build_table(swept, "bd_rate")
    assert list(rates.data.chroma_qp_offset.unique()) == ["0", "-3", "-6"]
    assert "BD-rate vs a in c(chroma_qp_offset=0) (%)" in rates.cells


def test_two_sweeps_at_once_are_told_apart(tmp_path):
    rows = [
        row
        for preset in ("fast", "slow")
        for offset in (0, -3)
        for method in ("a", "rd(chroma_qp_offset=-3)")
        for codec in [f"c(preset={preset}, chroma_qp_offset={offset})"]
        for row in curve("p", 1 + offset / 30, method=method, upsampler="bilinear", codec=codec)
    ]
    results = results_of(tmp_path, pd.DataFrame(rows))
    columns = build_table(results, "bd_rate").data.filter(like="offset").columns
    assert list(columns) == ["c chroma_qp_offset", "rd chroma_qp_offset"]
    (chart,) = charts(results, names=["tuned_rgb_x_c_preset_slow"])
    assert chart.title.endswith("Made-up 1, slow, at the best chroma QPs")


def test_a_swept_methods_colours_run_from_dark_to_light():
    names = [f"blend(alpha={n})" for n in range(5)]
    styles = line_styles_of(["a", *names])
    lightness = [np.dot(to_rgb(styles[name].color), (0.3, 0.6, 0.1)) for name in names]
    assert (np.diff(lightness) > 0.05).all()


def test_pairs_have_wins_and_corrected_p_values(tmp_path):
    shares = {
        "a": np.ones(8),
        "good": np.linspace(0.9, 0.97, 8),
        "mixed": np.linspace(0.96, 1.05, 8),
    }
    rows = [
        row
        for method, each in shares.items()
        for image, share in enumerate(each)
        for row in curve(f"i{image}", share, method=method, upsampler="bilinear", codec="c")
    ]
    data = build_table(results_of(tmp_path, pd.DataFrame(rows)), "pairs").data
    pairs = [("good", "a"), ("mixed", "a"), ("mixed", "good")]
    rates = [100 * (shares[method] / shares[other] - 1) for method, other in pairs]
    assert list(zip(data.method, data.other, strict=True)) == pairs
    assert list(data["mean"]) == pytest.approx(np.mean(rates, axis=1))
    assert (list(data.wins), set(data.images)) == ([8, 4, 0], {8})
    assert list(data.p) == pytest.approx([3 / 128, wilcoxon(rates[1]).pvalue, 3 / 128])


def test_with_no_codec_a_pair_has_its_difference(tmp_path):
    data = build_table(results_of(tmp_path, measurements()), "pairs").data
    (row,) = data.query("codec == 'bypass' and dataset == 'x+y'").itertuples()
    assert (row.mean, row.wins) == (pytest.approx(4 / 3), 3)


def test_holms_correction():
    corrected = holm(np.array([0.01, np.nan, 0.04, 0.03, 0.6]))
    assert corrected == pytest.approx([0.04, np.nan, 0.09, 0.09, 0.6], nan_ok=True)


def test_a_figure_follows_against(tmp_path):
    codings = [{"name": "plain"}, {"name": "tuned", "against": "plain"}]
    manifest = {"format": 2, "experiment": {"codings": codings}}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    (chart,) = charts(results_of(tmp_path, measurements()), names=["rd_rgb_x_tuned"])
    assert [each.label for each in chart.curves] == [chart.anchor, "a", "lean"]
    assert chart.anchor == "a in plain"
    assert chart.curves[1].gain[0] == pytest.approx(-1.5 * np.log2(0.9))
