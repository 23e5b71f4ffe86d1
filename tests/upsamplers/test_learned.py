"""The `learned` upsampler: its arithmetic, its tiles, what it adapts to, and what it gains."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import correlate
from support.images import noise, quality

import chromafit
from chromafit.datasets.screen import draw_screen
from chromafit.upsamplers.learned import network, tiles
from chromafit.upsamplers.learned.gamut import keep_in_gamut
from training.photographs import framed, varied
from training.screens import screen


def gain(image, frame):
    learned, bicubic = (chromafit.reconstruct(frame, name) for name in ("learned", "bicubic"))
    return chromafit.cpsnr(image, learned) - chromafit.cpsnr(image, bicubic)


@pytest.mark.parametrize("qp", [None, 37])
def test_the_kernel_is_the_plain_network(qp):
    stored, told = dict(np.load(network.WEIGHTS)), np.array(network.conditions(qp))
    assert sum(part.size for part in stored.values()) <= 50_000

    def layer(n, planes):
        weights = stored[f"weights.{n}"]
        sums = [
            sum(correlate(p, w, mode="constant") for p, w in zip(planes, own, strict=True))
            for own in weights
        ]
        gains, biases = (
            (told @ stored[f"{part}.{n}"])[:, None, None] for part in ("gains", "biases")
        )
        return np.array(sums) * (1 + gains) + biases

    trunk = layer(0, inputs := np.random.default_rng(0).normal(size=(20, 9, 19)))
    for n in (1, 3, 5):
        trunk = trunk + layer(n + 1, layer(n, trunk).clip(min=0))
    np.testing.assert_allclose(network.infer(inputs.astype("f4"), qp), layer(7, trunk), atol=1e-3)


@pytest.mark.parametrize(("method", "format"), [("a", "420"), ("direct", "420"), ("l", "422")])
def test_neither_tiles_nor_threads_change_a_sample(photo, monkeypatch, method, format):
    frame = chromafit.subsample(photo[:95, :127], method, format=format)
    whole = tiles.planes(frame, 1)
    monkeypatch.setattr(tiles, "TILE", 40)
    assert np.array_equal(tiles.planes(frame, 2), whole)
    expected = frame.colour.to_rgb(np.dstack([frame.y, *whole])).clip(0, 255)
    assert np.abs(chromafit.reconstruct(frame, "learned") - expected).max() < 0.501


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 7), (7, 1), (3, 5)])
@pytest.mark.parametrize("format", ["420", "422"])
def test_any_size(shape, format):
    image = np.full((*shape, 3), (180, 60, 90), np.uint8)
    shown = chromafit.reconstruct(chromafit.subsample(image, "a", format=format), "learned")
    assert np.abs(shown - image.astype(int)).max() <= 2


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("a", {}),
        ("a", {"depth": 10, "matrix": "bt709", "range": "full"}),
        ("a", {"format": "422"}),
        ("l", {}),
        ("mpeg-b", {}),
    ],
)
def test_it_beats_bicubic_on_text_in_every_layout(method, options):
    image = draw_screen("code")[:127, :191]
    assert gain(image, chromafit.subsample(image, method, **options)) > 1


def test_it_reads_a_qp_but_not_a_quality(photo):
    coded = chromafit.round_trip(chromafit.subsample(photo, "a"), qp=37).decoded
    blind = replace(coded, qp=None)
    assert gain(photo, coded) > max(gain(photo, blind), 0.1)
    assert gain(photo, replace(coded, codec="jpeg")) == gain(photo, blind)


def test_aiming_at_it_pays(photo):
    assert (
        quality(photo, "joint", upsampler="learned")
        > quality(photo, "a", upsampler="learned") + 0.8
    )


def test_the_training_pictures_follow_from_their_seed():
    def pictures(seed):
        random = np.random.default_rng(seed)
        photograph = framed(varied(noise(64, 64), random), random)
        return photograph.tobytes() + screen(160, [photograph], random).tobytes()

    assert pictures(1) == pictures(1) != pictures(2)


@pytest.mark.slow
def test_on_the_sharpest_colour_of_each_screenshot(data):
    def sharpest(image):
        change = np.abs(np.diff(chromafit.Colour().to_yuv(image)[..., 1:], axis=1, append=0)).sum(2)
        change[:, -1] = 0
        corners = np.ndindex((len(image) - 192) // 192, (image.shape[1] - 192) // 192)
        boxes = [np.s_[192 * y : 192 * y + 384, 192 * x : 192 * x + 384] for y, x in corners]
        return image[max(boxes, key=lambda box: change[box].sum())]

    crops = [sharpest(chromafit.read_image(path)) for path in sorted(data.glob("gb82-sc/*.png"))]
    scores = [
        [quality(c, "a", upsampler=u, matrix="bt601") for c in crops]
        for u in ("bicubic", "learned")
    ]
    assert np.mean(scores, axis=1) == pytest.approx([38.56, 47.24], abs=0.02)


def test_a_black_pixel_takes_no_colour_and_its_block_keeps_its_mean():
    """Four blocks: grey over black; inside the gamut; outside it as a whole; and below black."""
    luma = np.array([[104, 120, 20, 104]] * 2 + [[16, 120, 20, 9]] * 2, np.float32)[:, None]
    u = np.array([[-30, 9, 60, -30]] * 2 + [[30, -9, 70, 30]] * 2, np.float32)[:, None]
    keep_in_gamut(luma, chroma := np.array([u, -u]), "bt601")
    assert np.abs(chroma[..., 0]).max() < 2.5
    assert np.array_equal(chroma[0, ..., 1:], u[..., 1:])
    assert chroma[0].mean(axis=0) == pytest.approx(u.mean(axis=0), abs=1e-4)
