"""Test pictures, and scoring of a round trip."""

from pathlib import Path

import numpy as np
import skimage
from hypothesis import strategies as st

import chromafit
from chromafit.demosaickers import ri
from chromafit.pixels.kinds import PATTERNS, Kind
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import apply_method, siting_of

ROOT = Path(__file__).parents[2]
KINDS = [Kind(name, pattern) for name, patterns in PATTERNS.items() for pattern in patterns]
PAPERS_DTDI = Kind("dtdi", as_in_paper=True)


def photo_path(name):
    return Path(skimage.__file__).with_name("data") / f"{name}.png"


def noise(height, width, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (height, width, 3), np.uint8)


def panning(frames, height, width, seed=0):
    photo = chromafit.read_image(photo_path("astronaut"))[300 + 9 * seed :, 80:]
    return [photo[n : n + height, 2 * n : 2 * n + width].copy() for n in range(frames)]


def flat(colour, height=4, width=4):
    return np.full((height, width, 3), colour, np.uint8)


@st.composite
def pictures(draw, largest=9):
    """Noise, near-flat colour, or saturated corners of the RGB cube."""
    height, width = draw(st.integers(1, largest)), draw(st.integers(1, largest))
    image = noise(height, width, draw(st.integers(0, 2**32 - 1)))
    styles = image, image // 16 + (image[0, 0] // 16) * 15, (image > 127) * np.uint8(255)
    return styles[draw(st.integers(0, 2))]


colour_options = st.fixed_dictionaries(
    {
        "matrix": st.sampled_from(["paper", "bt601", "bt709", "bt2020"]),
        "range": st.sampled_from(["limited", "full"]),
        "format": st.sampled_from(["420", "422"]),
        "depth": st.sampled_from([8, 10]),
    }
)


def round_trip(image, method, kind=KINDS[0], upsampler="bilinear", **options):
    """The true samples, and the reconstructed ones."""
    frame = chromafit.subsample(
        image, method, kind.name, pattern=kind.pattern, upsampler=upsampler, **options
    )
    return kind.sample(image), kind.sample(chromafit.reconstruct(frame, upsampler))


def quality(image, method, kind=KINDS[0], upsampler="bilinear", **options):
    return chromafit.cpsnr(*round_trip(image, method, kind, upsampler, **options))


def subsample_papers_dtdi(image, name):
    """Under `dtdi_reading: paper`, which `subsample` does not offer."""
    kind, method = PAPERS_DTDI, METHODS[name]
    demosaicked, siting = ri.demosaic(kind.sample(image), kind), siting_of(method, kind, "420")
    return apply_method(method, chromafit.Source(demosaicked, image, kind=kind, siting=siting))


def scored_cpsnr(image, shown, kind):
    return chromafit.cpsnr(kind.scored(kind.sample(image)), kind.scored(kind.samples_of(shown)))


def paper_mean(score, kodak, imax):
    return np.mean([np.mean([score(image) for image in images], 0) for images in (kodak, imax)], 0)
