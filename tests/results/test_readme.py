"""Every figure in the README follows from the committed measurements, or is the paper's."""

import re

import pytest
from support.committed import mean_bd_rate, rows_of, table, tuned_bd_rate
from support.images import ROOT

from chromafit.report.paper_values import printed
from chromafit.report.results import own_upsampler

PAPERS_ROWS = {"rgb": "a igd", "bayer": "igd", "dtdi": "igd"}
TEST_CLIPS = "sintel_bamboo", "bunny", "kitti_road", "red_tree"


def readme_figures():
    """Its numbers with decimals, but for versions and addresses."""
    text = (ROOT / "README.md").read_text()
    return re.findall(r"\d+\.\d+", re.sub(r"\]\(.*?\)|VTM-8\.0|Python 3\.\d+ to 3\.\d+", "", text))


def mean_cpsnr(name, kind, method):
    rows = own_upsampler(rows_of(name)).query("codec == 'bypass' and dataset in ('kodak', 'imax')")
    return rows.query("kind == @kind and method == @method").groupby("dataset").cpsnr.mean().mean()


def measured_figures():
    for kind, methods in PAPERS_ROWS.items():
        for method in methods.split():
            yield float(printed().cpsnr[kind, method, "bilinear"])
            yield mean_cpsnr("paper", kind, method)
    yield from (mean_cpsnr("beyond", "rgb", method) for method in ("joint", "sharp-yuv"))
    for method in ("sharp-yuv", "igd", "rd"):
        yield from (-mean_bd_rate("beyond", method), -tuned_bd_rate(method))
    yield -mean_bd_rate("vtm", "igd", "vtm")
    tuned = {"dataset": "kodak+imax", "method": "igd", "upsampler": "bilinear"}
    yield -table("vtm-fair/bd_rate", **tuned).bd_rate_default.item()
    webp = {"dataset": "imax", "codec": "webp", "method": "perceptual-loop"}
    yield -table("perception/bd_rate_ssimulacra2", **webp).bd_rate.item()
    for method in ("igd", "rd"):
        clips = table("video/bd_per_image", method=method, codec="vvenc").set_index("image")
        yield -clips.bd_rate[list(TEST_CLIPS)].mean()


@pytest.mark.filterwarnings("ignore:the curves overlap")
def test_each_figure_is_worked_out_again():
    figures = readme_figures()
    decimals = (len(figure.partition(".")[2]) for figure in figures)
    pairs = zip(measured_figures(), decimals, strict=True)
    assert figures == [f"{value:.{places}f}" for value, places in pairs]
