"""The method `perceptual`, and the metrics that it is judged by."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from skimage import color
from support.images import colour_options, flat, noise, photo_path

import chromafit
from chromafit.datasets.screen import draw_screen
from chromafit.pixels.transfer import TRANSFERS
from chromafit.solvers.perceptual import tiles

DECODERS = "copy", "bilinear", "bicubic", "lanczos"
EFFORTS = pytest.mark.parametrize("effort", [0, 1])


@pytest.fixture(scope="module")
def photo():
    """Large enough for all six scales of SSIMULACRA2."""
    return chromafit.read_image(photo_path("astronaut"))[256:, :256].copy()


@pytest.mark.parametrize("ground", [0, 128, 255])
@pytest.mark.parametrize("side", [32, 33])
def test_a_line_at_the_edge_keeps_its_colour_as_well_as_one_inside(ground, side):
    def worst_error(at, turned):
        image = flat(ground, side, side).copy()
        image[:, at] = 0, 255, 0
        image = image.swapaxes(0, 1) if turned else image
        shown = chromafit.reconstruct(chromafit.subsample(image, "perceptual"), "bilinear")
        return np.abs(shown - image.astype(int))[(image != ground).any(axis=2)][4:-4].max()

    for turned in (False, True):
        assert max(worst_error(0, turned), worst_error(-1, turned)) <= worst_error(14, turned)


def score(image, method, decoder="bilinear", **options):
    frame = chromafit.subsample(image, method, **options)
    return chromafit.ssimulacra2(image, chromafit.reconstruct(frame, decoder))


@pytest.mark.parametrize(
    ("name", "makers"),
    [
        ("kodak/kodim23.png", (91.587, 91.356, 40.192)),
        ("imax/1.tif", (82.552, 84.237, 76.821)),
        ("gb82-sc/graph.png", (85.154, 88.336, 81.823)),
    ],
)
def test_ssimulacra2_gives_what_its_makers_program_does(data, name, makers):
    image = chromafit.read_image(data / name)
    ours = [score(image, "a", decoder) for decoder in ("bilinear", "copy")]
    assert [*ours, chromafit.ssimulacra2(image, image & 0xF0 | 8)] == pytest.approx(makers, abs=0.1)


def test_the_ends_of_both_scales(photo):
    assert (chromafit.ssimulacra2(photo, photo), chromafit.ciede2000(photo, photo)) == (100, 0)
    with pytest.raises(chromafit.ChromafitError, match="needs at least"):
        chromafit.ssimulacra2(noise(7, 9), noise(7, 9))


def test_ciede2000_is_scikit_images(photo):
    other = photo & 0xF0
    theirs = color.deltaE_ciede2000(color.rgb2lab(photo), color.rgb2lab(other)).mean()
    assert chromafit.ciede2000(photo, other) == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize("decoder", DECODERS)
def test_one_frame_beats_both_peers_under_each_decoder(decoder, photo):
    for image in (photo, draw_screen("red-on-blue")):
        peers = (score(image, method, decoder) for method in ("a", "sharp-yuv"))
        assert score(image, "perceptual", decoder) > max(peers)


@EFFORTS
def test_aimed_at_bilinear_it_beats_sharp_yuv(photo, effort):
    ours = score(photo, "perceptual", upsampler="bilinear", effort=effort)
    assert ours > score(photo, "sharp-yuv")


@pytest.mark.parametrize("format", ["420", "422"])
@pytest.mark.parametrize("siting", ["centre", "left", "top-left"])
def test_it_fits_every_siting_and_format(photo, format, siting):
    layout = {"format": format, "siting": siting}
    assert score(photo, "perceptual", **layout) > score(photo, "a", format=format)


@given(colour_options, st.integers(0, 3))
@settings(max_examples=15)
def test_grey_stays_grey(options, effort):
    grey = np.dstack([noise(9, 14)[..., 0]] * 3)
    frame = chromafit.subsample(grey, "perceptual", effort=effort, **options)
    assert {*frame.u.flat, *frame.v.flat} == {(frame.colour.peak + 1) // 2}


@example((249, 250, 248), {"depth": 8}, 1)
@given(st.tuples(*[st.integers(0, 255)] * 3), colour_options, st.integers(0, 2))
def test_flat_colours_stay_flat(rgb, options, effort):
    frame = chromafit.subsample(flat(rgb, 21, 141), "perceptual", effort=effort, **options)
    assert [len(np.unique(plane)) for plane in frame.planes] == [1, 1, 1]
    plain = chromafit.subsample(flat(rgb), "a", **options)
    ours, theirs = (np.abs(chromafit.reconstruct(f) - np.array(rgb)).max() for f in (frame, plain))
    assert ours <= max(theirs, options["depth"] == 10)  # those are judged at 10 bits


def test_threads_change_no_sample():
    image = noise(150, 301)
    assert len({chromafit.subsample(image, "perceptual", threads=n).tobytes() for n in (1, 3)}) == 1


def test_a_change_reaches_only_its_neighbours_and_only_its_tile_is_fitted_again(monkeypatch):
    before, memory, fitted = noise(256, 384), {}, []
    after = before.copy()
    after[40:50, 40:50] = 0
    first = chromafit.subsample(before, "perceptual", memory=memory)
    alone, state = chromafit.subsample(after, "perceptual"), tiles._TileState
    monkeypatch.setattr(tiles, "_TileState", lambda *given: fitted.append(given) or state(*given))
    assert chromafit.subsample(after, "perceptual", memory=memory).tobytes() == alone.tobytes()
    assert len(fitted) == 1
    assert np.array_equal(first.y[:, 90:], alone.y[:, 90:])


@pytest.mark.parametrize(
    "options",
    [{}, {"matrix": "bt709"}, {"upsampler": "copy"}, {"effort": 2}, {"siting": "left"}],
    ids=str,
)
@pytest.mark.parametrize("refilled", [False, True])
def test_memory_survives_a_reused_array_and_other_options(options, refilled):
    image, memory = noise(20, 24), {}
    chromafit.subsample(image, "perceptual", memory=memory).y[:] = 0
    if refilled:
        image[:] = noise(20, 24, 1)
    remembered = chromafit.subsample(image, "perceptual", memory=memory, **options)
    assert remembered.tobytes() == chromafit.subsample(image, "perceptual", **options).tobytes()


def test_hdr_luminance_holds_where_averaging_doubles_or_halves_it():
    values = np.linspace(0, 1, 1024)
    light = TRANSFERS["pq"](values) / TRANSFERS["pq"](values)[-1] * 10000
    pair = np.rint(np.interp([[1000, 0, 100], [1000, 4, 100]], light, values) * 1023)
    image = np.tile(pair.astype(np.uint16), (16, 8, 1))
    options = {"matrix": "bt2020", "depth": 10, "data_range": 1023, "transfer": "pq"}

    def worst(method, **more):
        frame = chromafit.subsample(image, method, **options, **more)
        shown = chromafit.reconstruct(frame, rgb_depth=10)
        ours, true = (light[each] @ (0.2627, 0.678, 0.0593) for each in (shown, image))
        return np.abs(ours / true - 1)[4:-4, 4:-4].max()

    assert worst("a") > 0.5
    assert max(worst("perceptual"), worst("perceptual", siting="top-left")) < 0.02
