"""Colour spaces however they are stated, and all else that a picture's file may hold."""

import io
import logging
import struct
import subprocess
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageCms, ImageFile
from support.files import png, wide_profile
from support.images import flat, noise
from support.programs import ffmpeg, succeeds

import chromafit
from chromafit import ChromafitError, Notice
from chromafit.codecs.base import open_codec
from chromafit.codecs.picture_codec import Metadata
from chromafit.transcode.files import coded_file
from chromafit.transcode.picture import PictureSettings

FORMATS = "jpeg", "webp", "avif"
GREEN = 90, 180, 110
ADOBE = 0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06
GREEN_FROM_ADOBE = 0, 181, 106  # by the matrices of the two standards
TAG = ExifTags.Base


def encoded(path, format="webp", **settings):
    return Image.open(io.BytesIO(coded_file(path, PictureSettings(format, **settings)).data))


def looks(image):
    """Its first pixel, as a viewer with colour management shows it."""
    shown = image.convert("RGB")
    if profile := image.info.get("icc_profile"):
        shown = ImageCms.profileToProfile(
            shown, io.BytesIO(profile), ImageCms.createProfile("sRGB")
        )
    return shown.getpixel((0, 0))


def saved(colour, format, **options):
    Image.fromarray(flat(colour)).save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def exif(main=(), camera=(), index=None):
    tags = Image.Exif()
    tags.update(dict(main))
    tags[ExifTags.IFD.Exif] = dict(camera) | ({ExifTags.IFD.Interop: {1: index}} if index else {})
    return tags.tobytes()


def bmp(pixel, bits=24, compression=0, more=b"", after=b"", size=None):
    header = struct.pack("<IiiHHI20x", size or 40 + len(more), 1, 1, 1, bits, compression) + more
    start = 14 + len(header)
    return b"BM" + struct.pack("<I4xI", start + 4, start) + header + pixel.ljust(4, b"\0") + after


def gamma(value):
    return struct.pack(">I", round(1e5 / value))


def tiff(pixels, **options):
    tifffile.imwrite(file := io.BytesIO(), pixels, **options)
    return file.getvalue()


def rationals(tag, values):
    return tag, "2I", len(values), [n for v in values for n in (round(v * 1e4), 10000)], True


ADOBE_CHUNK = struct.pack(">8I", *(round(1e5 * value) for value in ADOBE))
ADOBE_ENDS = [v for x, y in zip(ADOBE[2::2], ADOBE[3::2], strict=True) for v in (x, y, 1 - x - y)]
ADOBE_V4 = struct.pack("<20x9i3I", *(int(v * 2**30) for v in ADOBE_ENDS), *[144179] * 3)
WIDE_V5 = struct.pack("<16x4s52x2I4x", b"DEBM", 128, len(wide_profile()))
GREEN_FROM_P3 = 45, 183, 102
LINEAR = 301, "H", 256, list(range(0, 65536, 257)), True
STATED = {
    "gAMA, grey": (png(1, 8, 0, b"@", gAMA=gamma(1)), (137,) * 3),
    "gAMA, RGB": (png(1, 8, 2, b"@@@", gAMA=gamma(1)), (137,) * 3),
    "gAMA, deep": (png(1, 16, 2, b"@@" * 3, gAMA=gamma(1)), (137,) * 3),
    "cHRM": (png(1, 8, 2, bytes(GREEN), gAMA=gamma(2.2), cHRM=ADOBE_CHUNK), GREEN_FROM_ADOBE),
    "cICP": (png(1, 8, 2, bytes(GREEN), gAMA=gamma(1), cICP=b"\x0c\x0d\0\1"), GREEN_FROM_P3),
    "EXIF": (saved(GREEN, "JPEG", exif=exif((), {TAG.ColorSpace: 65535}, "R03")), GREEN_FROM_ADOBE),
    "TIFF primaries": (
        tiff(flat(GREEN), extratags=[rationals(318, ADOBE[:2]), rationals(319, ADOBE[2:])]),
        GREEN_FROM_ADOBE,
    ),
    "TIFF curve": (tiff(flat((64,) * 3), extratags=[LINEAR]), (137,) * 3),
    "BMP ends": (bmp(bytes(GREEN[::-1]), more=ADOBE_V4), GREEN_FROM_ADOBE),
    "BMP profile": (bmp(bytes(GREEN[::-1]), more=WIDE_V5, after=wide_profile()), GREEN_FROM_P3),
    "AVIF": (imagecodecs.avif_encode(flat(GREEN), 100, primaries=12, transfer=13), GREEN_FROM_P3),
}


@pytest.mark.parametrize("way", STATED)
def test_a_picture_looks_as_it_did_however_it_states_its_colours(tmp_path, way):
    (path := tmp_path / "in").write_bytes(STATED[way][0])
    for format in FORMATS[:2]:
        assert looks(encoded(path, format, quality=100)) == pytest.approx(STATED[way][1], abs=6)
    with pytest.warns(Notice, match="its colour profile .* is dropped"):
        chromafit.read_image(path, keep_depth=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "file",
    [
        png(1, 8, 2, b"@@@", gAMA=gamma(2.2)),
        png(1, 8, 2, b"@@@", gAMA=gamma(1), sRGB=b"\0"),
        png(1, 8, 2, b"@@@", gAMA=gamma(1), cICP=b"\1\x0d\0\1"),
        saved((64,) * 3, "JPEG", exif=exif((), {TAG.ColorSpace: 65535}, "R98")),
        bmp(b"@@@", more=bytes(68)),
    ],
    ids=range(5),
)
def test_srgb_stays_as_it_is_and_gets_no_profile(tmp_path, file):
    (path := tmp_path / "in").write_bytes(file)
    result = encoded(path, quality=100)
    assert (result.info.get("icc_profile"), result.getpixel((0, 0))) == (None, (64,) * 3)


def test_a_pngs_cicp_comes_before_its_profile(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    chunks = {"cICP": b"\x09\x10\0\1", "iCCP": b"sRGB\0\0" + zlib.compress(srgb)}
    (path := tmp_path / "in").write_bytes(png(1, 8, 2, b"@@@", **chunks))
    with pytest.raises(ChromafitError, match=r"primaries 9 with transfer 16\): write AVIF"):
        encoded(path)


@pytest.mark.parametrize(("depth", "row"), [(8, b"\x10\x59\xeb"), (16, b"\x10\0\x59\0\xeb\0")])
def test_a_png_of_narrow_range_is_stretched(tmp_path, depth, row):
    (path := tmp_path / "in").write_bytes(png(1, depth, 2, row, cICP=b"\1\x0d\0\0"))
    with pytest.warns(Notice, match="narrow range"):
        assert chromafit.read_image(path)[0, 0].tolist() == [0, 85, 255]


def test_a_12_bit_jpeg_is_not_called_damaged(tmp_path):
    deep = noise(16, 16, 0).astype(np.uint16) << 4
    (path := tmp_path / "in.jpg").write_bytes(imagecodecs.jpeg8_encode(deep, bitspersample=12))
    with pytest.raises(ChromafitError, match=r"not supported \(a 12-bit JPEG"):
        chromafit.read_image(path)


def test_colours_that_cannot_be_are_named(tmp_path):
    (tmp_path / "in").write_bytes(png(1, 8, 2, b"@@@", cHRM=bytes(32)))
    with pytest.warns(Notice, match="not valid"):
        assert looks(encoded(tmp_path / "in", quality=100)) == (64,) * 3


def test_compare_brings_two_colour_spaces_together(tmp_path):
    (tmp_path / "linear.png").write_bytes(STATED["gAMA, RGB"][0])
    chromafit.write_image(tmp_path / "plain.png", flat((137,) * 3, 1, 1))
    done = succeeds("compare", "linear.png", "plain.png", "--metrics", "cpsnr", cwd=tmp_path)
    assert done.stdout.split()[-1] == b"inf"


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_inks_go_through_their_profile(tmp_path, suffix):
    found = subprocess.run("kpsewhich FOGRA39L_coated.icc", shell=True, capture_output=True).stdout
    if not found:
        pytest.skip("TeX Live's colorprofiles, which has a CMYK profile, is not installed")
    with open(found.strip(), "rb") as profile:
        Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(
            path := tmp_path / f"in.{suffix}", icc_profile=profile.read()
        )
    assert chromafit.read_image(path)[0, 0] == pytest.approx((0, 159, 227), abs=1)
    assert "icc_profile" not in encoded(path).info


@pytest.mark.parametrize("bits", [8, 16])
def test_lab_becomes_srgb(tmp_path, bits):
    red = np.array([54.29 * (2**bits - 1) / 100, 80.8 * 2 ** (bits - 8), 69.89 * 2 ** (bits - 8)])
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
    pixels = np.tile(np.rint([red, red * (1, -0.5, -0.25)]).astype(int), (2, 1, 1))
    file = tiff(pixels.astype(f"u{bits // 8}"), photometric="cielab", iccprofile=profile)
    (path := tmp_path / "in").write_bytes(file)
    expected = np.array([(255, 0, 0), (0, 149, 159)])
    assert np.abs(chromafit.read_image(path)[0] - expected).max() <= 3
    assert "icc_profile" not in encoded(path).info


@pytest.mark.parametrize(
    ("pixel", "model", "kind"),
    [((100, 0, 0, 128), "rgb", 1), ((55, 255, 255, 0, 128), "separated", 2)],
)
def test_a_tiffs_alpha_is_kept(tmp_path, pixel, model, kind):
    pixels = np.full((8, 8, len(pixel)), pixel, np.uint8)
    file = tiff(pixels, photometric=model, extrasamples=[kind], planarconfig="contig")
    (tmp_path / "in").write_bytes(file)
    result = encoded(tmp_path / "in", quality=100)
    assert result.getpixel((0, 0)) == pytest.approx((200, 0, 0, 128), abs=2)


@pytest.mark.parametrize("depth", [8, 10])
def test_an_avifs_crop_is_applied(tmp_path, depth):
    """The box takes the place of a profile's, which has its length."""
    pixels = noise(16, 24)
    frame = chromafit.subsample(pixels, "a", depth=depth, matrix="bt601", range="full")
    whole = open_codec("avif").write(frame, 90, Metadata(profile=b"x" * 28))
    box = b"clap" + struct.pack(">IIIIiIiI", 12, 1, 8, 1, -4, 1, 2, 1)
    cropped = whole.replace(b"colrprof" + b"x" * 28, box)
    at = cropped.index(b"ipma") + 16
    links = bytes(link | 0x80 * (link == 4) for link in cropped[at - 1 : at + 4][1:])
    (tmp_path / "whole").write_bytes(whole)
    (tmp_path / "cropped").write_bytes(cropped[:at] + links + cropped[at + 4 :])
    expected = chromafit.read_image(tmp_path / "whole")[6:14, 2:14]
    assert np.array_equal(chromafit.read_image(tmp_path / "cropped"), expected)


def test_a_pillow_image_is_read_as_its_file_is(tmp_path):
    tags = exif({TAG.Orientation: 6}, {TAG.ColorSpace: 65535}, "R03")
    Image.fromarray(noise(8, 16)).save(path := tmp_path / "in.jpg", exif=tags, dpi=(300, 150))
    file = chromafit.encode(Image.open(path), "jpeg")
    assert file == coded_file(path, PictureSettings("jpeg")).data
    result = Image.open(io.BytesIO(file))
    assert (result.size, result.info["dpi"]) == ((8, 16), (150, 300))


@pytest.mark.parametrize("format", FORMATS[1:])
def test_a_prints_resolution_is_kept_and_a_screens_is_not_paid_for(tmp_path, format):
    for dpi in 72, 300:
        (tmp_path / "in").write_bytes(saved(GREEN, "PNG", dpi=(dpi, dpi)))
        assert encoded(tmp_path / "in", format).getexif().get(TAG.XResolution, 72) == dpi


def test_a_gain_map_is_named(tmp_path):
    xmp = b'<rdf:Description xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"/>'
    (tmp_path / "in").write_bytes(saved(GREEN, "JPEG", xmp=xmp))
    with pytest.warns(Notice, match="gain map"):
        encoded(tmp_path / "in")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_with_a_hole_is_never_read_in_silence(tmp_path, photo, progressive):
    Image.fromarray(photo).save(path := tmp_path / "in.jpg", quality=95, progressive=progressive)
    whole = path.read_bytes()
    chromafit.read_image(path)
    for at in range(900, len(whole) - 900, 500):
        path.write_bytes(whole[:at] + whole[at + 800 :])
        with pytest.raises((ChromafitError, Notice), match="damaged"):
            chromafit.read_image(path)


def test_a_bmp_with_four_bits_a_colour_is_read(tmp_path):
    masks = struct.pack("<3I", 0xF00, 0xF0, 0xF)
    (tmp_path / "in").write_bytes(bmp(b"\x0f\x0f", 16, 3, masks, size=40))
    assert chromafit.read_image(tmp_path / "in").tolist() == [[[255, 0, 255]]]


def test_the_true_cause_is_given(tmp_path, monkeypatch):
    (path := tmp_path / "in").write_bytes(bmp(b"", compression=4))
    with pytest.raises(ChromafitError, match="is not supported"):
        chromafit.read_image(path)
    path.write_bytes(saved(GREEN, "PNG"))
    monkeypatch.setattr(Image.Image, "convert", lambda *_: np.empty(1 << 55, np.uint8))
    with pytest.raises(ChromafitError, match=r"in: memory ran out$"):
        chromafit.read_image(path)


def test_nothing_is_printed_and_a_callers_process_stays_as_it_was(tmp_path, caplog):
    def state():
        loggers = map(logging.getLogger, ("imagecodecs", "tifffile"))
        return ImageFile.MAXBLOCK, Image.MAX_IMAGE_PIXELS, [x.filters + x.handlers for x in loggers]

    words = (
        "-f lavfi -i testsrc=s=16x16:d=0.04 -pix_fmt rgb48be -flags +ildct -c:v png -f rawvideo -"
    )
    (tmp_path / "in").write_bytes(ffmpeg(words))
    before = state()
    chromafit.read_image(tmp_path / "in")
    chromafit.encode(noise(300, 300), "jpeg", 100)
    assert (state(), caplog.records) == (before, [])


def test_a_target_is_met_on_both_backgrounds(photo):
    alpha = np.broadcast_to(np.linspace(0, 255, 128).astype(np.uint8), (96, 128))
    image = np.dstack([photo, alpha])
    shown = np.asarray(Image.open(io.BytesIO(chromafit.encode(image, "webp", target_score=60))))
    for grey in 0.1, 0.9:
        pair = (
            grey + (each[..., :3] / 255 - grey) * alpha[..., None] / 255 for each in (image, shown)
        )
        assert chromafit.ssimulacra2(*pair, data_range=1) >= 60


def test_a_target_is_met_through_the_profile(photo):
    """This profile is linear, so that errors in the dark count for far more."""
    profile = imagecodecs.cms_profile("rgb", whitepoint=ADOBE[:2], primaries=ADOBE[2:], gamma=1.0)
    file = chromafit.encode(photo, "jpeg", target_score=40, icc_profile=profile)
    to_srgb = np.array([[1.39828, -0.39828, 0], [0, 1, 0], [0, -0.04293, 1.04293]])

    def seen(pixels):
        light = np.asarray(pixels) / 255 @ to_srgb.T
        return np.where(light < 0.0031308, 12.92 * light, 1.055 * abs(light) ** (1 / 2.4) - 0.055)

    score = chromafit.ssimulacra2(seen(photo), seen(Image.open(io.BytesIO(file))), data_range=1)
    assert 40 <= score < 45


@pytest.mark.parametrize("format", FORMATS)
def test_a_spacer_is_written_though_it_has_no_score(format):
    with pytest.warns(Notice, match="too small to score"):
        file = chromafit.encode(flat(GREEN, 1, 1), format, target_score=80)
    assert looks(Image.open(io.BytesIO(file))) == pytest.approx(GREEN, abs=2)
