"""The committed runs under results/published/, and measuring a sample of their rows again."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import PchipInterpolator

import chromafit
from chromafit.report.results import load_results
from support.images import PAPERS_DTDI, ROOT, Kind, scored_cpsnr, subsample_papers_dtdi

RESULTS = ROOT / "results/published"


@cache
def results_of(name):
    return load_results(RESULTS / name)


def rows_of(name):
    return results_of(name).rows


def table(name, **keys):
    """The rows of a table, such as paper/comparison, that have these values."""
    experiment, stem = name.split("/")
    rows = pd.read_csv(RESULTS / experiment / f"tables/{stem}.csv")
    return rows[(rows[list(keys)] == list(keys.values())).all(axis=1)]


def assert_measured_again(name, imax, variant, upsampler="bilinear", /, qp=32, **options):
    """IMAX 5 through VVenC, by the library alone. `options` are those of `subsample`."""
    kind, rows = Kind(options.get("kind", "rgb")), rows_of(name)
    keys = {"image": "5", "kind": kind.name, "method": variant, "upsampler": upsampler, "qp": qp}
    (row,) = rows[
        (rows[list(keys)] == list(keys.values())).all(axis=1) & (rows.codec == "vvenc")
    ].itertuples()
    if str(row.pattern).endswith("(paper)"):
        kind, frame = PAPERS_DTDI, subsample_papers_dtdi(imax[4], variant)
    else:
        frame = chromafit.subsample(imax[4], **{"method": variant, "qp": qp} | options)
    coded = chromafit.round_trip(frame, qp=qp)
    shown = chromafit.reconstruct(coded.decoded, upsampler)
    assert coded.bits == pytest.approx(row.bits, rel=0.01)
    assert scored_cpsnr(imax[4], shown, kind) == pytest.approx(row.cpsnr, abs=0.05)


def lead_at_equal_rate(curve, rival):
    """In dB at each of `curve`'s points; NaN where its rate is beyond `rival`'s ends."""
    rival = rival.sort_values("bits")
    at_rate = PchipInterpolator(np.log(rival.bits), rival.cpsnr, extrapolate=False)
    return curve.cpsnr - at_rate(np.log(curve.bits))


def mean_bd_rate(name, method, codec="vvenc", kind="rgb", metric="cpsnr", anchor="a"):
    """On Kodak and IMAX, from the measurements and not from the tables."""
    rows = rows_of(name).query("codec == @codec and kind == @kind and upsampler == 'bilinear'")
    rows = rows[rows.dataset.isin(["kodak", "imax"])]
    curves = rows.set_index(["image", "method"]).sort_index()[["bits", metric]]
    return pd.Series(
        chromafit.bd_rate(*curves.loc[image, anchor].T.values, *curves.loc[image, method].T.values)
        for image in rows.image.unique()
    ).mean()


def tuned_bd_rate(method, upsampler="bilinear", kind="rgb"):
    """By CPSNR in `fair`, with both sides at their best offset, and without the report's code."""
    rows = rows_of("fair").query("kind == @kind and upsampler == @upsampler")
    codecs, groups = rows.codec.unique(), rows.groupby(["method", "codec", "image"])
    curves = {key: (each.bits, each.cpsnr) for key, each in groups}

    def mean(anchor, test):
        pairs = ((curves[*anchor, image], curves[*test, image]) for image in rows.image.unique())
        return np.mean([chromafit.bd_rate(*one, *other) for one, other in pairs])

    def best(name):
        return name, min(codecs, key=lambda codec: mean(("a", codecs[0]), (name, codec)))

    return mean(best("a"), best(method))
