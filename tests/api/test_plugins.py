"""Users' upsamplers, metrics and parameters, and what a plug-in may do wrong."""

import json

import numpy as np
import pytest
import scipy.ndimage
from support.images import noise, quality
from support.programs import cli, error_line, notes, succeeds

import chromafit
from chromafit import ChromafitError, Notice
from chromafit.metrics import METRICS
from chromafit.pixels.kinds import Kind

pytestmark = pytest.mark.usefixtures("restore_registries")


def test_an_upsampler_gives_planes_and_cannot_spoil_the_frame(photo):
    @chromafit.upsampler("mine")
    def mine(frame):
        frame.y[:] = 0
        return [plane.repeat(2, 0).repeat(2, 1) for plane in (frame.u, frame.v)]

    frame = chromafit.subsample(photo[:31, :45], "a")
    expected = chromafit.reconstruct(frame, "copy")
    assert np.array_equal(chromafit.reconstruct(frame, "mine"), expected)
    with pytest.raises(ChromafitError, match="cannot aim at 'mine', which gives no taps"):
        chromafit.subsample(photo, "perceptual", upsampler="mine")


def follows_luma(frame):
    detail = frame.y - scipy.ndimage.uniform_filter(frame.y.astype(float), 3)
    full = (
        plane.repeat(2, 0).repeat(2, 1)[: frame.height, : frame.width] for plane in frame.planes[1:]
    )
    return [scipy.ndimage.uniform_filter(plane.astype(float), 3) + 0.05 * detail for plane in full]


def scrambles(frame):
    return np.random.default_rng(int(frame.u.sum())).uniform(100, 150, (2, *frame.y.shape))


@pytest.mark.parametrize("options", [{}, {"effort": 0}, {"depth": 10}, {"kind": "bayer"}])
@pytest.mark.parametrize(("function", "gain"), [(follows_luma, 0.5), (scrambles, 0)])
def test_joint_beats_averaging_under_an_upsampler_without_taps(photo, function, gain, options):
    chromafit.upsampler("mine")(function)
    image, kind = photo[:31, :45], Kind(options.get("kind", "rgb"))
    plain, fitted = (
        chromafit.reconstruct(
            chromafit.subsample(image, method, upsampler="mine", **options), "mine"
        )
        for method in ("a", "joint")
    )
    scores = [chromafit.cpsnr(kind.sample(image), kind.sample(each)) for each in (plain, fitted)]
    assert scores[1] >= scores[0] + gain


def test_rd_takes_an_upsampler_without_taps_for_the_nearest_linear_one(photo):
    qps = []

    @chromafit.upsampler("mine")
    def mine(frame):
        qps.append(frame.qp)
        return [plane.repeat(2, 0).repeat(2, 1) for plane in (frame.u, frame.v)]

    ours, linear = (chromafit.subsample(photo, "rd", qp=30, upsampler=u) for u in ("mine", "copy"))
    assert (ours.tobytes(), qps) == (linear.tobytes(), [30])


def test_an_upsampler_with_taps_can_be_aimed_at(photo):
    chromafit.upsampler("tent", radius=1)(lambda distance: 5 * (1 - distance))
    frames = [chromafit.subsample(photo, "joint", upsampler=u, effort=0) for u in ("tent", None)]
    assert frames[0].tobytes() == frames[1].tobytes()
    aimed_elsewhere = chromafit.cpsnr(photo, chromafit.reconstruct(frames[1], "lanczos"))
    assert quality(photo, "joint", upsampler="lanczos") > aimed_elsewhere + 1


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (None, "must return"),
        ([np.ones((2, 2))] * 2, "shape"),
        ([np.full((4, 4), np.inf)] * 2, "NaN"),
    ],
)
def test_an_upsamplers_wrong_result_is_refused_by_name(result, cause):
    chromafit.upsampler("faulty")(lambda frame: result)
    with pytest.raises(ChromafitError, match=f"upsampler 'faulty'.*{cause}"):
        chromafit.reconstruct(chromafit.subsample(noise(4, 4), "a"), "faulty")


def test_a_metric_gets_floats_and_must_give_a_number():
    chromafit.metric("bias")(lambda reference, image: (reference - image).mean())
    chromafit.metric("map")(lambda reference, image: reference - image)
    dark = np.zeros((2, 2, 3), np.uint8)
    assert METRICS["bias"].scorer(dark)(dark + 3) == -3
    with pytest.raises(ChromafitError, match="metric 'map': it must return a number"):
        METRICS["map"].scorer(dark)(dark)
    with pytest.raises(ChromafitError, match="taken by a column"):
        chromafit.metric("bits")


def test_parameters(photo):
    @chromafit.subsampler("shift")
    def shift(source, byU, by_v=0):  # noqa: N803
        return source.yuv[::2, ::2, 1] + byU, source.yuv[::2, ::2, 2] + by_v

    frame = chromafit.subsample(photo * 0, "shift", parameters={"byu": 1})
    assert (frame.u.max(), frame.v.max()) == (129, 128)
    for given, cause in ({}, "needs a value for its parameter byU"), ({"by_w": 1}, "Did you mean"):
        with pytest.raises(ChromafitError, match=cause):
            chromafit.subsample(photo, "shift", parameters=given)


def test_a_built_in_name_is_refused():
    with pytest.raises(ChromafitError, match="'mcim' is already taken, by a built-in one"):
        chromafit.subsampler("mcim")(lambda source: source.chroma[:, 1::2, 1::2])


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda s: s.chroma - 128, "centred on 0"),
        (lambda s: s.chroma[::-1], "swapped"),
        (
            lambda s: chromafit.Source(s.rgb, s.rgb).chroma,
            "bt601 in limited range.*ignore the matrix",
        ),
    ],
)
def test_a_likely_slip_is_named(photo, slip, cause):
    chromafit.subsampler("slip")(lambda source: slip(source)[:, ::2, ::2])
    with pytest.warns(Notice, match=cause):
        chromafit.subsample(photo, "slip", matrix="bt709")


def test_planes_on_0_to_1_are_refused(photo):
    chromafit.subsampler("unit")(lambda source: source.chroma[:, ::2, ::2] / 255)
    chromafit.upsampler("unit")(lambda frame: np.full((2, *frame.y.shape), 0.5))
    with pytest.raises(chromafit.ChromafitError, match=r"method 'unit': .* on 0\.\.1"):
        chromafit.subsample(photo, "unit")
    with pytest.raises(chromafit.ChromafitError, match=r"upsampler 'unit': .* on 0\.\.1"):
        chromafit.reconstruct(chromafit.subsample(photo, "a"), "unit")


@pytest.mark.filterwarnings("error")
def test_a_sound_method_is_not_suspected(photo):
    chromafit.subsampler("corner")(lambda source: source.chroma[:, ::2, ::2])
    assert chromafit.subsample(photo, "corner", matrix="bt709").u.shape == (48, 64)


PLUGIN = """import os, sys, chromafit
print("loading")
@chromafit.subsampler("noisy")
def noisy(source, shift=0):
    print("working"); os.system("echo from a child")
    return source.chroma[:, ::2, ::2] + shift
@chromafit.subsampler("quits")
def quits(source):
    sys.exit(0)
@chromafit.subsampler("raises")
def raises(source):
    return source.rgb.reshape(7)
@chromafit.metric("peak", higher_is_better=False)
def peak(reference, image):
    print("scoring")
    return abs(reference - image).max()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "broken.py").write_text("\nimport absent_module\n")
    chromafit.write_image(tmp_path / "in.png", np.zeros((4, 4, 3), np.uint8))
    return tmp_path


def test_what_a_plug_in_prints_stays_out_of_the_output(folder):
    options = "--raw --method noisy --parameter shift=1 --plugin mine.py"
    done = succeeds("subsample", "in.png", "-", *options.split(), cwd=folder)
    assert done.stdout == bytes([16] * 16 + [129] * 8)
    assert "from a child" in done.stderr
    done = succeeds("compare", "in.png", "in.png", "--json", "--plugin", "mine.py", cwd=folder)
    assert json.loads(done.stdout)["peak"] == 0


@pytest.mark.parametrize(("method", "place"), [("quits", "line 9"), ("raises", "line 12")])
def test_a_plug_ins_failure_names_its_line(folder, method, place):
    done = cli(
        "subsample", "in.png", "x.y4m", "--method", method, "--plugin", "mine.py", cwd=folder
    )
    assert f"(mine.py, {place})" in error_line(done)


def test_a_broken_plug_in_stops_only_what_needs_it(folder):
    command = "subsample", "in.png", "x.y4m", "--plugin", "broken.py"
    assert "broken.py, line 2" in notes(succeeds(*command, cwd=folder))
    assert "broken.py, line 2" in error_line(cli(*command, "--method", "its-own", cwd=folder))
