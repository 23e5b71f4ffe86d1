"""JPEG, WebP and AVIF files, as other programs read them."""

import io
import shutil
import subprocess

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from skimage import data
from support.streams import encode_still

import chromafit
from benchmarks.butteraugli import savings
from benchmarks.true_colours import by_cwebp, stroke_error
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.codecs.picture_codec import Metadata
from chromafit.codecs.tuned_jpeg import tuned_steps
from chromafit.datasets.screen import draw_screen

FORMATS = "jpeg", "webp", "avif"
PHOTO = np.ascontiguousarray(data.astronaut()[290:451, 60:251])


def shown(file, mode="RGB"):
    return np.asarray(Image.open(io.BytesIO(file)).convert(mode))


@pytest.mark.parametrize("format", FORMATS)
def test_flat_colours_come_back_so_the_matrix_and_range_are_right(format):
    for colour in [(255, 0, 0), (20, 200, 90), (0, 0, 0), (255, 255, 255), (40, 60, 220)]:
        image = np.full((33, 47, 3), colour, np.uint8)
        file = chromafit.encode(image, format, 95)
        assert Image.open(io.BytesIO(file)).format == format.upper()
        assert np.abs(shown(file).astype(int) - image).max() <= 3


@pytest.mark.parametrize("format", FORMATS)
def test_no_flat_colour_is_further_off_than_with_averaging(format):
    for colour in [(249, 250, 248), *np.random.default_rng(0).integers(0, 256, (8, 3))]:
        image = np.full((17, 23, 3), colour, np.uint8)
        files = (chromafit.encode(image, format, method=method) for method in ("perceptual", "a"))
        ours, theirs = (np.abs(shown(file).astype(int) - image).max() for file in files)
        assert ours <= theirs


@pytest.mark.skipif(not shutil.which("cwebp"), reason="cwebp is not installed")
@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
@pytest.mark.parametrize("step", [3, 4, 8])
def test_thin_lines_of_pure_green_stay_green(format, step):
    image = np.zeros((64, 64, 3), np.uint8)
    image[2:62:step] = 0, 255, 0
    shown = np.asarray(Image.open(io.BytesIO(chromafit.encode(image, format, 90))).convert("RGB"))
    assert shown[image.any(axis=2), 0].mean() < 50


def test_thin_strokes_keep_their_colour_as_well_as_through_cwebp():
    assert stroke_error(lambda image: chromafit.encode(image, "webp", 90)) < stroke_error(by_cwebp)


def test_green_lines_stay_green():
    lines = np.zeros((64, 64, 3), np.uint8)
    lines[:, 4::7, 1] = 255
    red, green, blue = shown(chromafit.encode(lines, "webp", 90))[:, 4::7].mean(axis=(0, 1))
    assert max(red, blue) < 70 < 230 < green


@pytest.mark.parametrize("format", FORMATS)
def test_the_encoder_gets_our_planes_untouched(format):
    """Chroma that alternates from sample to sample would not survive another subsampling."""
    chroma = (108 + 40 * (np.indices((16, 16)).sum(axis=0) % 2)).astype(np.uint8)
    colour = chromafit.Colour(*CODECS[format].colour)
    frame = chromafit.Frame(np.full((32, 32), 128, np.uint8), chroma, 255 - chroma, colour)
    codec = open_codec(format)
    decoded = codec.read_planes(codec.write(frame, 100, Metadata()), frame)
    for ours, theirs in zip(frame.planes, decoded.planes, strict=True):
        assert np.abs(theirs.astype(int) - ours).max() <= 2


@pytest.mark.parametrize("format", FORMATS)
def test_files_are_smaller_than_sharp_yuvs_at_the_same_score(format):
    def curve(method):
        files = [chromafit.encode(PHOTO, format, q, method=method) for q in (55, 70, 82, 92)]
        return list(map(len, files)), [chromafit.ssimulacra2(PHOTO, shown(f)) for f in files]

    assert chromafit.bd_rate(*curve("sharp-yuv"), *curve("perceptual")) < (
        -0.5 if format == "avif" else -1
    )


def test_the_codec_jpeg_has_the_standards_tables_and_encode_its_own():
    Image.fromarray(PHOTO).save(usual := io.BytesIO(), "JPEG", quality=63)
    frame = chromafit.subsample(PHOTO, "a", matrix="bt601", range="full")
    files = encode_still(open_codec("jpeg"), frame, 63).data, chromafit.encode(PHOTO, "jpg", 63)
    standard, ours = (Image.open(io.BytesIO(file)) for file in files)
    assert standard.quantization == Image.open(usual).quantization != ours.quantization
    assert [layer[1:] for layer in ours.layer] == [(2, 2, 0), (1, 1, 1), (1, 1, 2)]


def test_our_tables_only_get_finer_with_quality_and_fit_a_byte():
    steps = np.array([tuned_steps(quality) for quality in range(101)])
    assert (np.diff(steps, axis=0) <= 0).all()
    assert (steps.max(), steps[100].max(), steps.min()) == (255, 1, 1)


def test_jpeg_is_smaller_than_both_peers_and_a_quality_keeps_its_look(imax):
    """The figures are the second release's, with the standard's tables."""
    image = imax[10][:256, :256].copy()
    assert max(savings(image, chromafit.ssimulacra2)) < -3
    scores = [
        chromafit.ssimulacra2(image, shown(chromafit.encode(image, "jpeg", q)))
        for q in (50, 75, 90)
    ]
    assert scores == pytest.approx([72.0, 80.2, 87.7], abs=2.5)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 3), (7, 2, 3), (3, 3, 1)])
def test_tiny_and_grey_images(format, shape):
    file = chromafit.encode(np.full(shape, 90, np.uint8), format, 95)
    assert shown(file).shape[:2] == shape[:2]
    assert np.abs(shown(file).astype(int) - 90).max() <= 2


@pytest.mark.parametrize("format", FORMATS)
def test_threads_change_no_byte(format):
    image = np.hstack([PHOTO, PHOTO])
    assert len({chromafit.encode(image, format, threads=n) for n in (1, 3)}) == 1


@pytest.mark.parametrize("format", ["webp", "avif"])
def test_transparency_survives_and_hidden_colours_do_not_bleed(format):
    image = np.full((32, 32, 4), (0, 255, 0, 0), np.uint8)
    image[9:23, 9:23], image[12, 12, 3] = (200, 30, 30, 255), 77
    back = shown(chromafit.encode(image, format, 95), "RGBA")
    assert np.array_equal(back[..., 3], image[..., 3])
    assert np.abs(back.astype(int) - image)[9:23, 9:23].max() <= 4


def test_jpeg_lays_transparency_over_white_and_says_so():
    with pytest.warns(chromafit.Notice, match="transparen"):
        file = chromafit.encode(np.zeros((8, 8, 4), np.uint8), "jpeg")
    assert shown(file).min() >= 254


def test_avif_keeps_ten_bits():
    ramp = np.broadcast_to(np.arange(400, 464, dtype=np.uint16)[:, None], (16, 64, 3))
    back = imagecodecs.avif_decode(chromafit.encode(ramp, "avif", 100, data_range=1023))
    assert np.abs(back.astype(int) - ramp).max() <= 1


@pytest.mark.parametrize("depth", [8, 10])
def test_fitted_text_keeps_avifs_screen_tools(depth):
    """Without them, this picture takes twice the bytes."""
    peak = 2**depth - 1
    code = np.rint(draw_screen("code") * (peak / 255)).astype(np.uint16)
    fitted = chromafit.encode(code, "avif", data_range=peak)
    assert len(fitted) < 1.3 * len(chromafit.encode(draw_screen("code"), "avif", method="a"))


@pytest.mark.parametrize("format", FORMATS)
def test_a_target_score_is_reached_and_not_overpaid(format):
    file = chromafit.encode(PHOTO, format, target_score=70)
    assert 70 <= chromafit.ssimulacra2(PHOTO, shown(file)) < 73


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "gif"}, "unknown picture format"),
        ({"quality": 101}, "from 0 to 100"),
        ({"quality": 80, "target_score": 80}, "not both"),
        ({"target_score": 99.9}, "no quality reaches"),
        ({"method": "rd"}, "needs a QP"),
        ({"image": np.zeros((1, 16384, 3), np.uint8)}, "at most 16383"),
        ({"image": np.zeros((4, 4, 5), np.uint8)}, "1 to 4 channels"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(chromafit.ChromafitError, match=cause):
        chromafit.encode(**{"image": PHOTO, "format": "webp"} | options)


@pytest.mark.parametrize(
    ("format", "command"),
    [("jpeg", "djpeg -outfile OUT IN"), ("webp", "dwebp IN -o OUT"), ("avif", "avifdec IN OUT")],
)
def test_the_formats_own_decoder_shows_what_pillow_does(tmp_path, format, command):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    (tmp_path / "in").write_bytes(file := chromafit.encode(PHOTO, format, 85))
    words = command.replace("IN", "in").replace("OUT", "out.png").split()
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    assert chromafit.cpsnr(shown(file), shown((tmp_path / "out.png").read_bytes())) > 45
