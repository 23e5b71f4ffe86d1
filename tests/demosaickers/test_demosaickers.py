import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.images import pictures

import chromafit
from chromafit.demosaickers import DEMOSAICKERS, classic
from chromafit.demosaickers.apply import demosaicked
from chromafit.pixels.kinds import PATTERNS, Kind

PEERS = {"bilinear": "bilinear", "malvar": "Malvar2004", "menon": "Menon2007"}


def test_they_agree_with_colour_demosaicing_away_from_the_border(photo):
    with np.printoptions(), warnings.catch_warnings(action="ignore"):  # importing it sets both
        peer = pytest.importorskip("colour_demosaicing")
    for name, theirs in PEERS.items():
        for pattern in PATTERNS["bayer"]:
            mosaic = Kind("bayer", pattern).sample(photo).astype(float)
            expected = getattr(peer, f"demosaicing_CFA_Bayer_{theirs}")(mosaic, pattern)
            found = getattr(classic, name)(mosaic, pattern)
            assert np.abs(found - expected)[10:-10, 10:-10].max() < 1e-9, (name, pattern)


@given(pictures(), st.sampled_from(PATTERNS["bayer"]), st.sampled_from(DEMOSAICKERS.names()))
def test_the_measured_samples_are_kept(image, pattern, name):
    kind = Kind("bayer", pattern)
    # The paper's figures depend on how its authors' `ri` treats the outermost pixels.
    inner = np.s_[1:-1, 1:-1] if name == "ri" else np.s_[:]
    rgb = demosaicked(mosaic := kind.sample(image), kind, 255, DEMOSAICKERS[name])
    assert np.array_equal(kind.sample(rgb)[inner], mosaic[inner])


@pytest.mark.parametrize("name", PEERS)
def test_one_colour_stays_one_colour_up_to_the_border(name):
    kind, image = Kind("bayer", "GBRG"), np.full((7, 9, 3), (200, 40, 90), np.uint8)
    assert np.array_equal(demosaicked(kind.sample(image), kind, 255, DEMOSAICKERS[name]), image)


def test_a_users_demosaicker_gives_the_method_its_picture(photo, restore_registries):
    told = []

    @chromafit.demosaicker("oracle")
    def oracle(mosaic, pattern, peak):
        told.append((mosaic.dtype, mosaic.shape, pattern, peak))
        return photo

    frame = chromafit.subsample(photo, "a", "bayer", pattern="BGGR", demosaicker="oracle")
    assert frame.tobytes() == chromafit.subsample(photo, "a").tobytes()
    assert told == [(np.float64, (96, 128), "BGGR", 255)]


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (np.zeros((96, 128)), r"demosaicker 'bad'.*shape \(96, 128\), not \(96, 128, 3\)"),
        (np.full((96, 128, 3), np.nan), "NaN"),
        (None, "not NoneType"),
    ],
)
def test_a_wrong_result_is_named(photo, restore_registries, result, cause):
    chromafit.demosaicker("bad")(lambda mosaic, pattern: result)
    with pytest.raises(chromafit.ChromafitError, match=cause):
        chromafit.subsample(photo, "a", "bayer", demosaicker="bad")


def test_the_wrong_scale_and_the_wrong_kind_are_named(photo, restore_registries):
    chromafit.demosaicker("unit")(lambda mosaic, pattern: photo / 255)
    with pytest.raises(chromafit.ChromafitError, match=r"seem to be on 0\.\.1"):
        chromafit.subsample(photo, "a", "bayer", demosaicker="unit")
    with pytest.raises(chromafit.ChromafitError, match="for the kind bayer, not dtdi"):
        chromafit.subsample(photo, "a", "dtdi", demosaicker="menon")
