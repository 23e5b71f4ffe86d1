"""The methods for PQ, against plain readings of their definitions and the published values."""

import numpy as np
import pytest
from scipy.ndimage import correlate1d
from support.images import noise
from support.programs import ffmpeg, succeeds

import chromafit
from chromafit.datasets.catalogue import list_images, load_samples
from chromafit.metrics import METRICS
from chromafit.pixels.hdr import LUMINANCE, light_to_pq, pq_to_light
from chromafit.upsamplers.planes import upsampled

COLOUR = chromafit.Colour("bt2020", depth=10)
PQ = {"matrix": "bt2020", "depth": 10, "transfer": "pq"}
METHODS = "h-sup15", "luma-adjust", "luma-adjust-closed", "itp"


@pytest.fixture(scope="module")
def picture(photo):
    """Saturated PQ-coded RGB of an odd size."""
    return (photo[:47, :63] ** 2.0 * 0.7 + noise(47, 63) * 3.0).astype(np.uint16)


def chroma_of(frame, upsampler="bicubic"):
    return [upsampled(plane, upsampler, frame.siting.u, frame) for plane in frame.planes[1:]]


def scores(image, frame, upsampler=None):
    shown = chromafit.reconstruct(frame, upsampler, rgb_depth=16)
    return [m(image, shown, data_range=65535) for m in (chromafit.psnr_pq_y, chromafit.delta_e_itp)]


def test_the_anchor_is_its_filter(picture):
    frame, full = (
        chromafit.subsample(picture, "h-sup15", **PQ),
        COLOUR.to_yuv(picture, 65535).round(),
    )
    filtered = correlate1d(
        correlate1d(full, [1, 6, 1], 0, mode="nearest"), [1, 6, 1], 1, mode="nearest"
    )
    assert np.array_equal(frame.y, full[..., 0])
    assert np.array_equal(np.dstack(frame.planes[1:]), (filtered[::2, ::2, 1:] + 32) // 64)


@pytest.mark.parametrize(("upsampler", "siting"), [("bicubic", None), ("bilinear", "centre")])
def test_luma_adjustment_finds_the_best_of_all_codes(picture, upsampler, siting):
    frame = chromafit.subsample(picture, "luma-adjust", upsampler=upsampler, siting=siting, **PQ)
    chroma, wanted = chroma_of(frame, upsampler), pq_to_light(picture / 65535) @ LUMINANCE

    def error(luma):
        shown = COLOUR.to_rgb(np.dstack([np.broadcast_to(luma, wanted.shape), *chroma]), 1)
        return np.abs(light_to_pq(pq_to_light(shown.clip(0, 1)) @ LUMINANCE) - light_to_pq(wanted))

    assert (error(frame.y) - np.min([error(code) for code in range(64, 941)], 0)).max() < 3e-5


def test_the_closed_form_weighs_each_colour_by_its_slope(picture):
    frame, true = chromafit.subsample(picture, "luma-adjust-closed", **PQ), picture / 65535
    offsets = COLOUR.to_rgb(np.dstack([np.full(frame.y.shape, 64), *chroma_of(frame)]), 1)
    weights = LUMINANCE * (pq_to_light(true + 1e-5) - pq_to_light((true - 1e-5).clip(0)))
    expected = 64 + 876 * np.average(true - offsets, axis=2, weights=weights)
    assert np.abs(frame.y - expected.clip(64, 940)).max() < 0.52


@pytest.mark.parametrize(
    "options",
    [{}, {"upsampler": "bilinear", "siting": "left"}, {"format": "422"}, {"range": "full"}],
)
def test_itp_has_better_colour_at_no_worse_luminance(picture, options):
    frames = [chromafit.subsample(picture, m, **PQ | options) for m in ("luma-adjust", "itp")]
    (luminance, colour), (our_luminance, our_colour) = (scores(picture, each) for each in frames)
    assert our_colour < 0.92 * colour and our_luminance > luminance - 0.1


@pytest.mark.parametrize("method", METHODS)
def test_any_size_any_thread_count_and_the_legal_range(method):
    for shape in (1, 1), (2, 5), (300, 401):
        image = (noise(*shape) > 127) * np.uint16(65535)
        one, two = (chromafit.subsample(image, method, threads=n, legal=True, **PQ) for n in (1, 2))
        assert one.tobytes() == two.tobytes()
        assert min(map(np.min, one.planes)) >= 64 and max(map(np.max, one.planes)) <= 960


def test_they_refuse_sdr(photo):
    with pytest.raises(chromafit.ChromafitError, match="is for PQ"):
        chromafit.subsample(photo, "itp")


@pytest.mark.slow
def test_the_seven_pictures_give_the_known_means(data):
    """The known values have upsampled chroma rounded to 10 bits, as HDRTools has it."""
    found = {method: [] for method in METHODS}
    for item in list_images("hdr", {}):
        image = load_samples(item, 65535)[0]
        scorers = [METRICS[name].scorer(image / 257) for name in ("psnr_pq_y", "delta_e_itp")]
        for method, each in found.items():
            frame = chromafit.subsample(image, method, **PQ)
            if method == "h-sup15":
                yuv = np.dstack([frame.y, *np.floor(np.add(chroma_of(frame), 0.5))])
                shown = COLOUR.to_rgb(yuv, 255).clip(0, 255)
            else:
                shown = chromafit.reconstruct(frame, "bicubic", rgb_depth=16) / 257
            each.append([score(shown) for score in scorers])
    anchor, adjusted, closed, itp = (np.mean(each, axis=0) for each in found.values())
    assert anchor == pytest.approx([58.87, 3.16], abs=0.006)
    assert (adjusted[0], closed[0]) == pytest.approx((69.06, 63.99), abs=0.05)
    assert itp[1] < 0.92 * adjusted[1] and itp[0] >= adjusted[0]


def test_pq_input_gets_luma_adjustment_by_default(tmp_path, picture):
    picture = picture[:46, :62]
    tags = "setparams=color_primaries=bt2020:color_trc=smpte2084"
    for name, codec in ("in.png", "png"), ("in.mkv", "ffv1 -pix_fmt gbrp16le"):
        source = "-f rawvideo -pix_fmt rgb48le -s 62x46 -i -"
        ffmpeg(f"{source} -vf {tags} -c:v {codec} {tmp_path / name}", picture.tobytes())
    succeeds("subsample", "in.png", "out.y4m", cwd=tmp_path)
    succeeds("encode", "in.mkv", "out.mkv", "--crf", "0", cwd=tmp_path)
    expected = chromafit.subsample(picture, "luma-adjust", **PQ)
    (written,), (coded,) = (chromafit.read_frames(tmp_path / n) for n in ("out.y4m", "out.mkv"))
    assert (written.tobytes(), written.transfer) == (expected.tobytes(), "pq")
    assert (coded.siting, coded.transfer) == (expected.siting, "pq")
    assert scores(picture, coded, "bicubic")[0] > scores(picture, expected)[0] - 8  # it is lossy
    luminance = {}
    for method in [], ["--method", "perceptual"]:
        succeeds("encode", "in.png", "out.avif", "-q", "100", *method, cwd=tmp_path)
        shown = chromafit.read_image(tmp_path / "out.avif", keep_depth=True)
        luminance[len(method)] = chromafit.psnr_pq_y(picture, shown, data_range=65535)
    assert luminance[0] > luminance[2] + 2


def test_the_anchor_is_shown_by_the_standards_upsampler(photo):
    frame = chromafit.subsample(photo, "h-sup15", matrix="bt2020", depth=10, transfer="pq")
    assert np.array_equal(chromafit.reconstruct(frame), chromafit.reconstruct(frame, "bicubic"))
