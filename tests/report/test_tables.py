"""Tables from made-up measurements, whose right answers are known."""

import math

import pandas as pd
import pytest
from support.measurements import measurements

from chromafit import ChromafitError
from chromafit.report.redraw import redraw_all
from chromafit.report.results import load_results
from chromafit.report.statistics import mean_of
from chromafit.report.table import as_text_cell, from_text_cell, latex_text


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
    assert (mean.low, mean.high) == pytest.approx((4, 16 / 3))


@pytest.mark.parametrize("name", ["=1+1.png", "-x.png", "@a", "'=b", "'c", "plain"])
def test_names_stay_text_and_come_back(name):
    assert as_text_cell(name)[0] not in "=+-@"
    assert from_text_cell(as_text_cell(name)) == name


def test_latex_escapes():
    assert latex_text("a_b%&é名") == r"a\_b\%\&\'{e}U+540D"
