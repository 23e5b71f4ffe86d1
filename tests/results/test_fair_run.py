"""The committed run `fair`: today's code gives its rows, and the manual gives its figures."""

import re

import pytest
from support.committed import rows_of, table, tuned_bd_rate
from support.images import ROOT

import chromafit

LINES = re.findall(r"(?m)^\| ((?:RGB|Bayer) .*) \|$", (ROOT / "docs/results/fair.md").read_text())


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
