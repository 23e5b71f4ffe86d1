"""The committed run `hdr`: today's code gives its rows, and the manual gives its figures."""

import numpy as np
import pytest
from support.committed import rows_of
from support.images import ROOT

import chromafit
from chromafit.datasets.catalogue import list_images, load_samples

PAGE = (ROOT / "docs/results/hdr.md").read_text()


@pytest.mark.parametrize("method", ["h-sup15", "luma-adjust", "itp"])
def test_a_picture_comes_out_again(method, data):
    (picture,) = (each for each in list_images("hdr", {}) if each.name == "Rec709")
    image = load_samples(picture, 65535)[0]
    frame = chromafit.subsample(image, method, matrix="bt2020", depth=10, transfer="pq")
    coded = chromafit.round_trip(frame, qp=27)
    shown = chromafit.reconstruct(coded.decoded, "bicubic", rgb_depth=16)
    rows = rows_of("hdr").query("image == 'Rec709' and method == @method and qp == 27")
    assert coded.bits == pytest.approx(rows.bits.item(), rel=0.01)
    error = chromafit.delta_e_itp(image, shown, data_range=65535)
    assert error == pytest.approx(rows.delta_e_itp.item(), rel=0.01)


def test_the_manual_has_the_means_with_no_codec():
    rows = rows_of("hdr").query("codec == 'bypass'")
    means = rows.groupby("method")[["psnr_pq_y", "delta_e_itp", "de100"]].mean()
    assert len(means) == 4
    for method, scores in means.iterrows():
        assert f"| `{method}` | {' | '.join(f'{score:.2f}' for score in scores)} |" in PAGE


def test_the_manual_has_itps_bd_rates():
    rows = rows_of("hdr").query("qp <= 27")
    rows = rows.assign(delta_e_itp=-20 * np.log10(rows.delta_e_itp))
    cells = []
    for metric in ("delta_e_itp", "de100", "psnr_pq_y"):
        curves = rows.set_index(["image", "method"]).sort_index()[["bits", metric]]
        rates = [
            chromafit.bd_rate(
                *curves.loc[each, "luma-adjust"].T.values, *curves.loc[each, "itp"].T.values
            )
            for each in rows.image.unique()
        ]
        cells.append(f"{sum(rates) / 7:+.1f}%")
    assert f"| All seven | 12 to 27 | {' | '.join(cells)} |" in PAGE
