"""ASBLG and MCIM, which predict chroma from luma with no side information."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.images import colour_options, flat, pictures, quality

import chromafit
from chromafit.datasets.screen import draw_screen
from chromafit.upsamplers.asblg import CANDIDATES, best_lines

NAMES = ["asblg", "mcim", "mcim-bicubic"]


def two_inks():
    """Strokes of one mild colour on another, so that chroma is a line of luma and never clips."""
    cover = draw_screen("red-on-blue")[..., :1] / 255
    return np.rint((70, 80, 110) + cover * (110, 80, 20)).astype(np.uint8)


@pytest.mark.parametrize("method", CANDIDATES)
def test_asblg_tells_how_chroma_was_subsampled(method):
    image = two_inks()
    assert best_lines(chromafit.subsample(image, method))[0] == method
    assert quality(image, method, upsampler="asblg") > quality(image, method) + 6


def test_asblg_equals_its_plain_version():
    frame = chromafit.subsample(two_inks()[30:60, :40], "direct")
    winner, lines = best_lines(frame)
    assert winner == "direct"
    luma, chroma = (np.pad(p.astype(float), 1, "reflect") for p in (frame.y[::2, ::2], frame.v))
    for i, j in np.ndindex(frame.v.shape):
        y, c = luma[i : i + 3, j : j + 3], chroma[i : i + 3, j : j + 3]
        slope = ((y * c).mean() - y.mean() * c.mean()) / max(y.var(), 0.65)
        assert lines[1, :, i, j] == pytest.approx([slope, c.mean() - slope * y.mean()], abs=1e-6)


@given(pictures(20), st.sampled_from(NAMES), colour_options)
def test_any_frame_is_upsampled_and_flat_colour_is_kept(image, name, options):
    frame = chromafit.subsample(image, "a", **options)
    assert chromafit.reconstruct(frame, name).shape == image.shape
    frame = chromafit.subsample(flat(image[0, 0], *image.shape[:2]), "a", **options)
    assert np.array_equal(chromafit.reconstruct(frame, name), chromafit.reconstruct(frame, "copy"))


def test_no_decoder_is_given_the_original(photo):
    with pytest.raises(chromafit.ChromafitError, match="which no decoder has"):
        chromafit.reconstruct(chromafit.subsample(photo, "mcim"), "mcim-original")
