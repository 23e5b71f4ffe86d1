"""Tables from made-up measurements, whose right answers are known."""

import math
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp, ttest_ind
from support.measurements import every_table, measurements
from support.programs import succeeds

from chromafit import ChromafitError
from chromafit.report.latex import latex_text
from chromafit.report.redraw import redraw_all
from chromafit.report.results import load_results
from chromafit.report.statistics import mean_of
from chromafit.report.typesetting import Table, as_text_cell, from_text_cell


def test_the_overview(tmp_path):
    measurements().to_csv(tmp_path / "measurements.csv", index=False)
    redraw_all(tmp_path, None)
    overview = pd.read_csv(tmp_path / "tables/overview.csv").set_index(["dataset", "method"])
    lean = overview.loc["x+y", "lean"]
    assert (lean.cpsnr, lean.gain) == (37.5, 1.5)  # the mean of the data sets' means
    assert (lean.worst_image, lean.worst_gain) == ("x/1", 1)
    assert [lean.bd_rate_plain, lean.bd_rate_tuned] == pytest.approx([-10, -19])
    assert overview.loc["x+y", "a"].bd_rate_tuned == pytest.approx(-10)
    rates = pd.read_csv(tmp_path / "tables/bd_rate.csv").query("method == 'lean'")
    assert rates.bd_rate.tolist() == pytest.approx([-10] * 6)
    assert len(list(tmp_path.glob("figures/rd_*.p[dn][fg]"))) == 8


def test_a_kind_that_lacks_the_anchor_is_said_to_have_its_own(tmp_path):
    rows = measurements().replace({"codec": {"plain": "vtm", "tuned": "vvenc"}})
    kinds = rows.assign(kind="bayer").replace({"method": {"lean": "gd"}}), rows.assign(kind="dtdi")
    pd.concat(kinds).to_csv(tmp_path / "measurements.csv", index=False)
    tables = every_table(load_results(tmp_path, anchor="gd"))
    anchors = "gd with bilinear for Bayer and a with bilinear for DTDI"
    assert f"Gains are over {anchors}." in tables["overview"].notes[0]
    for name in ("overview", "bd_rate", "prediction"):
        assert f"against {anchors}." in " ".join(tables[name].notes)
        assert re.search(" for Bayer and .* for DTDI", tables[name].caption)
    forecasts = tables["prediction"].data.groupby(["kind", "method"]).vtm.mean().to_dict()
    assert forecasts == pytest.approx({("bayer", "a"): 100 / 9, ("dtdi", "lean"): -10})


@pytest.mark.parametrize(("pattern", "is_told"), [("BR (paper)", True), ("BR", False)])
def test_tables_tell_of_the_zeros_that_the_papers_dtdi_reading_counts(tmp_path, pattern, is_told):
    rows = measurements().assign(kind="dtdi", pattern=pattern)
    rows.to_csv(tmp_path / "measurements.csv", index=False)
    notes = {
        each.name: " ".join(each.notes) for each in every_table(load_results(tmp_path)).values()
    }
    assert {"adds 1.76 dB" in notes[name] for name in ("overview", "quality")} == {is_told}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (
            lambda table: table.drop(index=21),
            "image x/NA has no row for rgb a, bilinear, plain QP 32",
        ),
        (lambda table: pd.concat([table, table[:1]]), "repeats an earlier point"),
        (lambda table: table.drop(columns="bits"), "lacks the columns bits"),
        (lambda table: table.assign(cpsnr="high"), "column cpsnr"),
        (lambda table: table[:0], "no rows"),
    ],
)
def test_a_spoilt_table_is_refused(tmp_path, spoil, cause):
    spoil(measurements()).to_csv(tmp_path / "measurements.csv", index=False)
    with pytest.raises(ChromafitError, match=cause):
        load_results(tmp_path)


def test_a_mean_counts_what_it_leaves_out():
    mean = mean_of(pd.Series([1, 3, math.inf, 10.0]), pd.Series(list("xxxy")), pooled=True)
    assert (mean.value, mean.left_out) == (pytest.approx(14 / 3), 1)
    assert (mean.low, mean.high) == pytest.approx(ttest_1samp([1, 3, 10], 0).confidence_interval())


def test_a_mean_of_means_has_welchs_interval():
    first, second = np.array([1, 2, 6.0]), np.array([10, 30, 35, 70.0])
    mean = mean_of(pd.Series([*first, *second]), pd.Series(list("xxxyyyy")))
    welch = ttest_ind(first / 2, -second / 2, equal_var=False).confidence_interval()
    assert (mean.low, mean.high) == pytest.approx(welch)


@pytest.mark.parametrize("datasets", ["xxxxxx", "xxxyyy"])
def test_intervals_cover_the_true_mean_at_six_images(datasets):
    draws = np.random.default_rng(0).normal(5, [1, 1, 1, 2, 2, 2], (2000, 6))
    means = (mean_of(pd.Series(each), pd.Series(list(datasets))) for each in draws)
    assert 0.93 <= np.mean([mean.low <= 5 <= mean.high for mean in means]) <= 0.98


@pytest.mark.parametrize("name", ["=1+1.png", "-x.png", "@a", "'=b", "'c", "plain"])
def test_names_stay_text_and_come_back(name):
    assert as_text_cell(name)[0] not in "=+-@"
    assert from_text_cell(as_text_cell(name)) == name


def test_latex_escapes():
    assert latex_text("a_b%&é名") == r"a\_b\%\&\'{e}U+540D"


@pytest.mark.parametrize(
    ("column", "cell", "shown"),
    [
        ("cpsnr", "NaN", "column cpsnr: it holds 'NaN'"),
        ("cpsnr", "N/A", "column cpsnr: it holds 'N/A'"),
        ("bits", "n/a", "column bits: it holds 'n/a'"),
        ("image", "", "column image: it is empty beside 'x, rgb, a,"),
    ],
)
def test_a_message_shows_what_the_cell_holds(tmp_path, column, cell, shown):
    table = measurements().astype(object)
    table.loc[1, column] = cell
    table.to_csv(tmp_path / "measurements.csv", index=False)
    with pytest.raises(ChromafitError, match=f"row 3, {shown}"):
        load_results(tmp_path)


@pytest.mark.parametrize(
    ("row", "shown"),
    [({"dataset": "Total", "cpsnr": 99}, "beside 'Total, 99"), ({"cpsnr": "dB"}, "'dB' is not")],
)
def test_so_it_does_for_a_row_of_totals_or_units(tmp_path, row, shown):
    table = pd.concat([measurements(), pd.DataFrame([row])])
    table.to_csv(tmp_path / "measurements.csv", index=False)
    with pytest.raises(ChromafitError, match=shown):
        load_results(tmp_path)


def tables_of(table, folder):
    table.to_csv(folder / "measurements.csv", index=False)
    return every_table(load_results(folder))


def test_means_that_are_compared_cover_the_same_images(tmp_path):
    table = measurements().query("dataset == 'x' and codec == 'bypass'").assign(cpsnr=0.0)
    table["cpsnr"] = [20, math.inf, 40, 35]  # a, lean; a, lean
    perfect = table.query("method == 'a'").assign(method="perfect", cpsnr=math.inf)
    tables = tables_of(pd.concat([table, perfect]), tmp_path)
    for name, column in (("summary", "CPSNR (dB)"), ("quality", "CPSNR (dB)")):
        assert tables[name].cells[column].astype(float).tolist() == [40, 35, math.inf]
        assert "1 left out of CPSNR" in tables[name].cells.Remark[0]
    shown = tables["other_upsamplers"].cells.bilinear.tolist()
    assert shown == ["40.00 (1 left out)", "35.00 (1 left out)", "inf"]


def test_no_bd_rate_is_best_among_means_over_other_images(tmp_path):
    table = measurements().query("codec == 'plain'").copy()
    table.loc[(table.method == "lean") & (table.image == "1"), "cpsnr"] += 50
    tables = tables_of(table, tmp_path)
    rates = tables["bd_rate"]
    assert {rates.cells["Data set"][row] for row, _ in rates.best} == {"y"}
    assert not tables["summary"].best


def test_redraw_takes_luma_psnr_loose_spacing_and_any_locale(tmp_path):
    table = measurements().query("codec != 'tuned' and dataset == 'x'")
    table = table.replace({"lean": "m(p=1, q=2)"}).assign(luma_psnr=table.cpsnr + 3)
    table.assign(label=table.method + "\xe9").to_csv(tmp_path / "measurements.csv", index=False)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = "--metric", "luma_psnr", "--methods", "m(p=1,q=2)", "--format", "svg"
    assert rb"a\xe9" in succeeds("redraw", tmp_path, *options, env=ascii_only).stdout
    assert pd.read_csv(tmp_path / "tables/bd_rate_luma_psnr.csv").bd_rate.tolist() == [0, -10]
    assert [path.name for path in tmp_path.glob("figures/*.svg")] == [
        "rd_rgb_x_plain_luma_psnr.svg"
    ]


def tables_with_a_control(rows, folder):
    plain = rows.query("method == 'a' and codec == 'plain'")
    moved = plain.bits * plain.image.map({"1": 1.01, "NA": 0.88, "007": 1.02})
    control = plain.assign(method="a-rounded(at=0.45)", bits=moved)
    pd.concat([rows, control]).to_csv(folder / "measurements.csv", index=False)
    return every_table(load_results(folder))


def test_a_figure_inside_the_controls_spread_is_marked(tmp_path):
    tables = tables_with_a_control(measurements().query("codec != 'bypass'"), tmp_path)
    lean = tables["jvet"].cells.query("Method == 'lean'")
    assert list(lean.CPSNR) == [*["-10.00 (noise)"] * 3, *["-10.00"] * 3] * 2
    assert (
        "2 of 3 within noise" in tables["bd_rate"].cells.query("Method == 'lean'").Remark.tolist()
    )
    assert any("only rounded differently" in note for note in tables["jvet"].notes)


def test_noise_does_not_hide_that_a_mean_leaves_an_image_out(tmp_path):
    rows = measurements().query("codec == 'plain'").copy()
    rows.loc[(rows.method == "lean") & (rows.image == "1"), "cpsnr"] += 50
    means = tables_with_a_control(rows, tmp_path)["jvet"].cells.query("Class == 'All'")
    remark = means.set_index("Method").Remark["lean"]
    assert remark == "CPSNR: 1 of 3 left out: the curves do not overlap in quality"


def test_the_summary_has_every_pair_and_no_remark_on_luma(tmp_path):
    table = measurements().query("codec != 'tuned' and dataset == 'x'")
    table = table.assign(luma_psnr=table.image.map({"1": math.inf, "NA": 50}))
    other = table.query("method == 'lean'").assign(upsampler="copy")
    tables = tables_of(pd.concat([table, other.assign(cpsnr=other.cpsnr - 0.5)]), tmp_path)
    summary = tables["summary"].data
    pairs = [["a", "bilinear", "+0.00"], ["lean", "bilinear", "+1.00"], ["lean", "copy", "+0.50"]]
    assert summary[["Method", "Upsampler", "Gain (dB)"]].to_numpy().tolist() == pairs
    assert summary["BD-rate plain (%)"][2] == f"{100 * (0.9 * 2 ** (1 / 3) - 1):+.2f}"
    assert "| BD-rate plain vs a (%) |" in re.sub(" +", " ", tables["summary"].markdown())
    assert "luma" in tables["overview"].markdown()
    assert "luma" not in tables["summary"].markdown().lower()


def test_only_tables_with_something_to_say_come_unasked(tmp_path):
    def written(rows, **options):
        (folder := tmp_path / str(len(list(tmp_path.iterdir())))).mkdir()
        rows.to_csv(folder / "measurements.csv", index=False)
        redraw_all(folder, None, formats=["svg"], **options)
        return {path.stem for path in folder.glob("tables/[!.]*")}

    rows, always = (
        measurements().query("codec != 'tuned' and dataset == 'x'"),
        {"summary", "overview"},
    )
    assert written(rows.query("method == 'a'")) == always
    assert written(rows, tables=["jvet"]) == {*always, "bd_rate", "bd_psnr", "bd_per_image", "jvet"}


def test_prices_are_text_and_math_compiles(tmp_path):
    labels = {"x": "US$5 & US$6", "y": r"$\mathbb{R}$", "z": "$a&b$ 5%"}
    table = Table("T", pd.DataFrame({"Method": list(labels), "n": list("123")}), labels=labels)
    text = table.latex()
    assert r"US\$5 \& US\$6" in text and r"\$a\&b\$" in text
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (tmp_path / "t.tex").write_text(text)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    for name in ("t", "paper"):
        subprocess.run(["pdflatex", "-halt-on-error", name], cwd=tmp_path, check=True, input=b"")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_table_of_more_floats_than_latex_holds_compiles(tmp_path):
    cells = {"Image": [f"image {row}" for row in range(400)]}
    cells |= {f"Figure {column}": "1" * 60 for column in range(8)}
    (tmp_path / "t.tex").write_text(text := Table("T", pd.DataFrame(cells)).latex())
    assert text.count(r"\begin{table") > 52
    assert text.count("image 399") == 8
    subprocess.run(["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, check=True, input=b"")


def test_the_summary_has_a_method_under_a_picture_formats_own_decoder_too(tmp_path):
    rows = measurements().query("dataset == 'x'")
    rows["aim"] = rows["upsampler"] = rows.upsampler.mask(rows.codec == "tuned", "native")
    rows.to_csv(tmp_path / "measurements.csv", index=False)
    cells = every_table(load_results(tmp_path))["summary"].cells
    assert cells.Upsampler.tolist() == ["bilinear", "native"] * 2
