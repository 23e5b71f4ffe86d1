import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from support.files import png
from support.images import noise
from support.programs import succeeds

import chromafit
from chromafit import ChromafitError, Notice, read_image

DEEP = np.array([[0, 1000], [32768, 65535]], np.uint16)


def write_deep(path, pixels):
    if path.suffix == ".png":
        path.write_bytes(imagecodecs.png_encode(pixels))
    elif path.suffix == ".tif":
        tifffile.imwrite(
            path, pixels, photometric="rgb" if pixels.ndim == 3 else "minisblack", compression="lzw"
        )
    elif path.suffix == ".pnm":
        path.write_text(f"P{pixels.ndim} 2 2 65535\n" + " ".join(map(str, pixels.flat)))
    else:
        path.write_bytes(
            f"P{pixels.ndim + 3} 2 2 65535\n".encode() + pixels.astype(">u2").tobytes()
        )


@pytest.mark.parametrize("suffix", [".png", ".tif", ".ppm", ".pnm"])
@pytest.mark.parametrize("pixels", [DEEP, np.dstack([DEEP] * 3)], ids=["grey", "rgb"])
def test_sixteen_bits_are_scaled_with_rounding(tmp_path, suffix, pixels):
    path = tmp_path / f"deep{suffix}"
    write_deep(path, pixels)
    with pytest.warns(Notice, match="16-bit"):
        assert np.atleast_3d(read_image(path))[..., 0].tolist() == [[0, 4], [128, 255]]
    assert np.array_equal(read_image(path, keep_depth=True), pixels)


@pytest.mark.filterwarnings("error")
def test_one_picture_in_many_packings(tmp_path):
    pixels = noise(7, 9)
    image = Image.fromarray(pixels)
    palette = Image.fromarray(np.arange(63, dtype=np.uint8).reshape(7, 9)).convert("P")
    palette.putpalette(pixels.tobytes())
    for name, variant in {
        "p.png": palette,
        "p.tif": palette,
        "p.gif": palette,
        "rgba.png": image.convert("RGBA"),
        "rgba.tif": image.convert("RGBA"),
    }.items():
        variant.save(tmp_path / name)
    for suffix in ("png", "bmp", "webp", "ppm", "tif"):
        chromafit.write_image(tmp_path / f"rgb.{suffix}", pixels)
    tifffile.imwrite(
        tmp_path / "planar.tif",
        np.moveaxis(pixels, 2, 0),
        photometric="rgb",
        planarconfig="separate",
    )
    for path in tmp_path.iterdir():
        assert np.array_equal(read_image(path), pixels), path.name


@pytest.mark.parametrize("name", ["x.png", "x.tif"])
@pytest.mark.parametrize(
    ("mode", "pixel", "expected"),
    [("RGBA", (255, 0, 0, 51), [255, 204, 204]), ("LA", (0, 51), 204)],
)
def test_transparency_is_laid_over_white(tmp_path, name, mode, pixel, expected):
    Image.new(mode, (2, 2), pixel).save(tmp_path / name)
    with pytest.warns(Notice, match="over white"):
        assert read_image(tmp_path / name)[0, 0].tolist() == expected


def test_cmyk_is_converted_with_a_notice(tmp_path):
    Image.new("CMYK", (2, 2), (255, 0, 0, 0)).save(tmp_path / "x.tif")
    with pytest.warns(Notice, match="CMYK"):
        assert read_image(tmp_path / "x.tif")[0, 0].tolist() == [0, 255, 255]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_are_turned_upright(tmp_path, suffix, orientation):
    image, exif = Image.fromarray(noise(8, 16)), Image.Exif()
    exif[0x0112] = orientation
    image.save(tmp_path / f"x.{suffix}", exif=exif)
    with open(tmp_path / f"x.{suffix}", "rb") as file:
        upright = np.asarray(ImageOps.exif_transpose(Image.open(file)))
    assert upright.shape[:2] == ((16, 8) if orientation > 4 else (8, 16))
    assert np.array_equal(read_image(tmp_path / f"x.{suffix}"), upright)


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "ppm", "webp"])
@pytest.mark.parametrize("kept", [0, 0.002, 0.5])
def test_a_broken_file_is_named_in_one_line(tmp_path, suffix, kept, capfd):
    path = tmp_path / f"x.{suffix}"
    chromafit.write_image(path, noise(40, 40))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(
        ChromafitError, match=rf"x\.{suffix}: .*(empty|truncated|cannot be|known format)[^\n]*$"
    ):
        read_image(path)
    assert capfd.readouterr().err == ""


def test_float_samples_are_not_guessed(tmp_path):
    tifffile.imwrite(tmp_path / "x.tif", np.zeros((2, 2), np.float32))
    with pytest.raises(ChromafitError, match="no stated range"):
        read_image(tmp_path / "x.tif")


def test_a_huge_header_is_refused(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 8, 2, 0, 0, 0)
    chunk = struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header))
    (tmp_path / "x.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunk + b"\0\0\0\0IDAT")
    (tmp_path / "x.ppm").write_bytes(b"P6 60000 60000 255\n")
    for path in tmp_path.iterdir():
        with pytest.raises(ChromafitError, match="250 megapixels"):
            read_image(path)


def arithmetic_lossless():
    return imagecodecs.jpeg8_encode(noise(8, 8), lossless=True).replace(b"\xff\xc3", b"\xff\xcb", 1)


def ycbcr_tiff():
    tifffile.imwrite(file := io.BytesIO(), noise(8, 8), photometric="ycbcr", subsampling=(1, 1))
    return file.getvalue()


def ten_bit_bmp():
    header = struct.pack("<IiiHHI20x3I", 40, 1, 1, 1, 32, 3, 1023 << 20, 1023 << 10, 1023)
    return b"BM" + struct.pack("<I4xI", 70, 66) + header + struct.pack("<I", 1 << 29)


@pytest.mark.parametrize("make", [arithmetic_lossless, ycbcr_tiff, ten_bit_bmp])
def test_a_rare_kind_is_not_supported_and_is_not_called_damaged(tmp_path, make):
    (tmp_path / "x").write_bytes(make())
    with pytest.raises(ChromafitError, match="of a kind that is not supported"):
        read_image(tmp_path / "x")


def test_files_that_native_code_cannot_scale_or_seek_are_read(tmp_path):
    grey, deep = noise(192, 256)[..., 0].copy(), np.full((3, 16, 16, 3), 800, np.uint16)
    (tmp_path / "x.jpg").write_bytes(imagecodecs.jpeg8_encode(grey, lossless=True))
    chromafit.write_image(tmp_path / "x.png", grey)
    same = succeeds("compare", "x.png", "x.jpg", "--metrics", "cpsnr", cwd=tmp_path)
    assert same.stdout.split()[-1] == b"inf"
    deep[1:] = 100
    (tmp_path / "x.avif").write_bytes(imagecodecs.avif_encode(deep, level=100, bitspersample=10))
    succeeds("encode", "x.avif", "x.webp", cwd=tmp_path)
    assert np.abs(read_image(tmp_path / "x.webp") - 800 * 255 / 1023).max() < 3


@pytest.mark.parametrize(("depth", "row"), [(8, b"\5"), (16, b"\xff\xff")])
def test_bad_metadata_costs_no_pixels(tmp_path, depth, row):
    text = b"Raw profile type exif\0\nexif\n 4\n4578 stray bytes"
    (tmp_path / "x.png").write_bytes(png(1, depth, 0, row, tEXt=text))
    assert read_image(tmp_path / "x.png").item() == row[0]
