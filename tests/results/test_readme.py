"""Every figure in the README comes from a committed table."""

import re

import pandas as pd
import pytest
from support.images import ROOT

import chromafit


def cell(table, column, **keys):
    rows = pd.read_csv(ROOT / "results" / f"{table}.csv", dtype=dict.fromkeys(keys, str))
    (value,) = rows[column][(rows[list(keys)] == list(keys.values())).all(axis=1)]
    return float(value)


def printed_figures():
    """Its numbers with decimals or a percent sign, but for versions and addresses."""
    prose = re.sub(
        r"\]\(.*?\)|VTM-8\.0|Python 3\.\d+ to 3\.\d+", "", (ROOT / "README.md").read_text()
    )
    return re.findall(r"\d+\.\d+|\d+(?=%)", prose)


def committed_figures():
    yield cell(
        "paper/tables/comparison",
        "Ours",
        Kind="RGB",
        Method="igd",
        Upsampler="bilinear",
        Quantity="cpsnr",
    )
    both = {"kind": "rgb", "dataset": "kodak+imax"}
    for codec in ("vtm", "vvenc"):
        yield -cell("vtm/tables/overview", f"bd_rate_{codec}", method="igd", **both)
    natural = {"dataset": "clips-animation+clips-camera", "codec": "vvenc"}
    for method in ("igd", "rd"):
        yield -cell("video/tables/bd_rate", "bd_rate", method=method, **natural)
    rows = pd.read_csv(ROOT / "results/perception/measurements.csv", low_memory=False).query(
        "dataset == 'imax'"
    )
    means = rows.query("codec == 'bypass'").groupby(["method", "upsampler"]).mean(numeric_only=True)
    for method in ("a", "sharp-yuv", "joint", "perceptual", "perceptual-bilinear"):
        yield means.cpsnr[method, "bilinear"]
        yield from (means.ssimulacra2[method, each] for each in ("bilinear", "copy"))
    for codec in ("webp", "avif"):
        yield -cell(
            "perception/tables/bd_rate_ssimulacra2",
            "bd_rate",
            dataset="imax",
            codec=codec,
            method="perceptual-loop",
        )
    curves = rows.set_index(["image", "codec"]).sort_index()[["bits", "ssimulacra2"]]
    yield -pd.Series(
        chromafit.bd_rate(
            *curves.loc[image, "mozjpeg"].T.values, *curves.loc[image, "jpeg-tuned"].T.values
        )
        for image in rows.image.unique()
    ).mean()


@pytest.mark.filterwarnings("ignore:the curves overlap")
def test_each_figure_is_its_tables():
    printed = printed_figures()
    decimals = (len(figure.partition(".")[2]) for figure in printed)
    pairs = zip(committed_figures(), decimals, strict=True)
    assert printed == [f"{value:.{places}f}" for value, places in pairs]
