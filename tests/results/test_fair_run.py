"""The runs `fair` and `vtm-fair`: today's code gives their rows, and the manual their figures."""

import re
from statistics import fmean

import pytest
from support.committed import rows_of, table, tuned_bd_rate
from support.images import ROOT

import chromafit

PAGE = (ROOT / "docs/results/fair.md").read_text()
LINES = re.findall(r"(?m)^\| ((?:RGB|Bayer) .*) \|$", PAGE)


def test_the_manuals_figures_are_the_tables():
    assert len(LINES) > 8
    for line in LINES:
        kind, method, upsampler, *cells = (cell.strip(" `") for cell in line.split("|"))
        keys = {"kind": kind.lower(), "method": method, "upsampler": upsampler}
        own, *by_eye = table("fair/tuned", dataset="kodak+imax", **keys).itertuples()
        assert cells == [
            f"{own.bd_rate_untuned:+.1f}",
            str(own.chroma_qp_offset),
            f"{own.bd_rate:+.1f} [{own.bd_rate_low:.1f}, {own.bd_rate_high:.1f}]",
            "".join(f"{each.bd_rate:+.1f}" for each in by_eye),
        ]


@pytest.mark.filterwarnings("ignore:the curves overlap")
def test_the_table_follows_from_the_rows():
    keys = {"dataset": "kodak+imax", "metric": "cpsnr", "upsampler": "bicubic"}
    stated = table("fair/tuned", method="rd-bicubic", **keys).bd_rate.item()
    assert tuned_bd_rate("rd-bicubic", "bicubic") == pytest.approx(stated, abs=1e-3)


def rate_against_tuned_averaging(name, method, upsampler, metric="cpsnr"):
    """On the images of `vtm-fair`, from the rows: `a` has the offset -6, and the others -3."""
    rows, images = rows_of(name).query("kind == 'rgb'"), rows_of("vtm-fair").image.unique()
    rows = rows[rows.codec.str.contains(r"-6\)?$") == (rows.method == "a")]
    rows = rows[rows.codec.str.contains(r"-[36]\)?$")]
    curves = {
        key: (each.bits, each[metric])
        for key, each in rows.groupby(["method", "upsampler", "image"])
    }
    pairs = ((curves["a", "bilinear", i], curves[method, upsampler, i]) for i in images)
    return fmean(chromafit.bd_rate(*anchor, *test) for anchor, test in pairs)


@pytest.mark.filterwarnings("ignore:the curves overlap")
@pytest.mark.parametrize("pair", [("igd", "bilinear"), ("rd", "bilinear"), ("a", "bicubic")])
def test_the_manuals_figures_through_vtm_follow_from_the_rows(pair):
    assert len(rows_of("vtm-fair")) == 12 * 3 * 4 * 2
    (own,) = table(
        "vtm-fair/bd_rate", dataset="kodak+imax", method=pair[0], upsampler=pair[1]
    ).itertuples()
    vtm, vvenc = (rate_against_tuned_averaging(name, *pair) for name in ("vtm-fair", "fair"))
    by_eye = rate_against_tuned_averaging("vtm-fair", *pair, "ssimulacra2")
    interval = f"[{own.bd_rate_default_low:.1f}, {own.bd_rate_default_high:.1f}]"
    cells = f"`{pair[0]}`", pair[1], f"{vtm:+.1f} {interval}", f"{vvenc:+.1f}", f"{by_eye:+.1f}"
    assert f"| {' | '.join(cells)} |" in PAGE


def test_a_point_in_ycgco_comes_out_again(imax):
    told = {"matrix": "ycgco", "qp": 32, "parameters": {"chroma_qp_offset": -3}}
    coded = chromafit.round_trip(
        chromafit.subsample(imax[4], "rd", **told), qp=32, chroma_qp_offset=-3
    )
    rows = rows_of("fair").query("image == '5' and method == 'rd-ycgco' and qp == 32")
    row = rows[rows.codec.str.endswith("=-3)") & (rows.upsampler == "bilinear")]
    assert coded.bits == pytest.approx(row.bits.item(), rel=0.01)
    shown = chromafit.reconstruct(coded.decoded)
    assert chromafit.cpsnr(imax[4], shown) == pytest.approx(row.cpsnr.item(), abs=0.05)
