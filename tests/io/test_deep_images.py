"""Depth, mosaics, profiles, and files that are not what their names say."""

import json
import sys

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from support.files import RGGB, png, srgb_profile, wide_profile, write_dng
from support.images import Kind, flat, noise
from support.programs import cli, error_line, ffmpeg, notes, succeeds

import chromafit
from chromafit import ChromafitError
from chromafit.io.folders import find_images
from chromafit.io.images import load_image

RAMP = np.tile(np.arange(500, 564, dtype=np.uint16)[:, None], (8, 1, 3))  # 64 levels of 10 bits


def test_a_dng_gives_its_mosaic_with_its_own_pattern_and_levels(tmp_path):
    pytest.importorskip("rawpy")
    red = Kind("bayer", "RGGB").sample(flat((255, 0, 0), 64, 96)) > 0
    write_dng(tmp_path / "x.dng", np.where(red, 4000, 200).astype(np.uint16), 200, 4000)
    done = succeeds("subsample", "x.dng", "x.y4m", "--kind", "bayer", "--method", "a", cwd=tmp_path)
    (frame,) = chromafit.read_frames(tmp_path / "x.y4m")
    assert frame.y.shape == (64, 96)
    assert [plane[16, 16] for plane in frame.planes] == [82, 90, 240]
    assert "RGGB mosaic" in notes(done)


def test_without_rawpy_a_dng_is_refused_by_the_extras_name(tmp_path, monkeypatch):
    write_dng(tmp_path / "x.dng", np.zeros((64, 96), np.uint16), 0, 4095)
    (tmp_path / "x.dng").rename(tmp_path / "x.tif")
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(ChromafitError, match="needs the extra `raw`"):
        chromafit.read_image(tmp_path / "x.tif")


def test_a_cfa_tiff_is_a_mosaic(tmp_path):
    mosaic = noise(6, 8)[..., 0]
    tifffile.imwrite(tmp_path / "x.tif", mosaic, photometric="CFA", extratags=RGGB)
    image = load_image(tmp_path / "x.tif")
    assert (image.pixels.tolist(), image.pattern) == (mosaic.tolist(), "RGGB")


def test_twelve_bit_data_in_a_sixteen_bit_file(tmp_path):
    chromafit.write_image(tmp_path / "x.png", np.array([[0, 2056, 4095]], np.uint16))
    for command in "subsample x.png x.y4m", "encode x.png x.webp", "compare x.png x.png":
        assert "Give --white-level 4095" in error_line(cli(*command.split(), cwd=tmp_path))
    assert chromafit.read_image(tmp_path / "x.png", keep_depth=True).max() == 4095
    assert chromafit.read_image(tmp_path / "x.png", white_level=4095).tolist() == [[0, 128, 255]]
    with pytest.raises(ChromafitError, match="holds values up to 4095"):
        chromafit.read_image(tmp_path / "x.png", white_level=1023)


def compared(folder, reference, other, *levels):
    chromafit.write_image(folder / "a.png", np.rint(reference).astype(np.uint16))
    chromafit.write_image(folder / "b.png", np.rint(other).astype(np.uint16))
    return cli("compare", "a.png", "b.png", "--json", "--metrics", "cpsnr", *levels, cwd=folder)


@pytest.mark.parametrize("is_rescaled", [False, True])
@pytest.mark.parametrize(
    ("black", "white", "highest"), [(0, 4095, 240), (256, 4095, 4000), (4096, 65535, 60000)]
)
def test_compare_reads_the_second_file_on_its_own_scale(
    tmp_path, black, white, highest, is_rescaled
):
    reference, span = np.linspace(black, highest, 64).round().reshape(8, 8), white - black
    other = (reference + 4 - black) / span * 65535 if is_rescaled else reference + 4
    done = compared(tmp_path, reference, other, "--black-level", black, "--white-level", white)
    assert json.loads(done.stdout)["cpsnr"] == pytest.approx(20 * np.log10(span / 4), abs=0.1)


def test_compare_asks_for_the_white_level_beside_a_yuv_reference_too(tmp_path):
    chromafit.write_frames(tmp_path / "a.y4m", chromafit.subsample(noise(8, 8), "a"))
    chromafit.write_image(tmp_path / "b.png", noise(8, 8).astype(np.uint16) << 4)
    assert "Give --white-level 4095" in error_line(cli("compare", "a.y4m", "b.png", cwd=tmp_path))


def test_compare_refuses_a_second_file_that_overshoots_the_white_level(tmp_path):
    done = compared(tmp_path, np.full((8, 8), 4095), np.full((8, 8), 4100), "--white-level", 4095)
    assert "b.png: it holds values up to 4100" in error_line(done)


@pytest.mark.parametrize("suffix", ["png", "tif", "ppm"])
def test_compare_keeps_sixteen_bits(tmp_path, suffix):
    for value in 32896, 32996:
        chromafit.write_image(tmp_path / f"{value}.{suffix}", np.full((4, 4, 3), value, np.uint16))
    done = succeeds("compare", f"32896.{suffix}", f"32996.{suffix}", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["cpsnr"] == pytest.approx(56.33, abs=0.005)


def test_a_ten_bit_ramp_keeps_its_levels_from_avif_to_png(tmp_path):
    (tmp_path / "x.avif").write_bytes(imagecodecs.avif_encode(RAMP, level=100, bitspersample=10))
    succeeds("subsample", "x.avif", "x.y4m", "--depth", 10, "--range", "full", cwd=tmp_path)
    succeeds("reconstruct", "x.y4m", "x.png", cwd=tmp_path)
    assert len(np.unique(next(chromafit.read_frames(tmp_path / "x.y4m")).y)) == 64
    assert len(np.unique(chromafit.read_image(tmp_path / "x.png", keep_depth=True)[..., 1])) == 64


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp"])
def test_a_dropped_profile_is_noted_unless_it_is_srgb(tmp_path, suffix, recwarn):
    for name, profile in ("plain", srgb_profile()), ("wide", wide_profile()):
        Image.fromarray(flat((200, 80, 60))).save(
            tmp_path / f"{name}.{suffix}", icc_profile=profile
        )
        chromafit.read_image(tmp_path / f"{name}.{suffix}")
    (noted,) = recwarn
    assert f"wide.{suffix}: its colour profile" in str(noted.message)


@pytest.mark.parametrize("mode", ["P", "CMYK"])
@pytest.mark.parametrize("orientation", [5, 6, 7, 8])
def test_an_uncompressed_tiff_is_turned_like_its_lzw_twin(tmp_path, mode, orientation):
    image = Image.fromarray(noise(6, 10)).convert(mode)
    for packing in "raw", "tiff_lzw":
        image.save(tmp_path / f"{packing}.tif", compression=packing, tiffinfo={274: orientation})
    raw, lzw = (chromafit.read_image(tmp_path / f"{name}.tif") for name in ("raw", "tiff_lzw"))
    assert raw.shape == (10, 6, 3)
    assert np.array_equal(raw, lzw)


@pytest.mark.parametrize(
    ("depth", "row", "clear", "kept"),
    [
        (2, b"\x60", 1, 170),
        (4, b"\x35", 3, 85),
        (8, b"\x03\x05", 3, 5),
        (16, b"\0\3\x80\x80", 3, 128),
    ],
)
def test_grey_transparency_at_any_depth(tmp_path, depth, row, clear, kept):
    (tmp_path / "x.png").write_bytes(png(2, depth, 0, row, tRNS=bytes([0, clear])))
    assert chromafit.read_image(tmp_path / "x.png").tolist() == [[255, kept]]


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "it is HEIC; convert it"),
        (b"\xff\x0a\xfa\x1f", "it is JPEG XL; convert it"),
    ],
)
def test_a_format_that_is_not_read_is_named_whatever_its_suffix(tmp_path, data, named):
    (tmp_path / "x.png").write_bytes(data)
    assert named in error_line(cli("compare", "x.png", "x.png", cwd=tmp_path))


def test_a_folders_images_are_found_by_content(tmp_path, photo):
    Image.fromarray(photo).save(tmp_path / "a.avif")
    Image.fromarray(photo).save(tmp_path / "no suffix", "PNG")
    (tmp_path / "clip.dat").write_bytes(ffmpeg("-f lavfi -i color=d=0.04 -f matroska -"))
    images, others = find_images(sorted(tmp_path.iterdir()))
    assert [path.name for path in images] == ["a.avif", "no suffix"]
    assert others.startswith("clip.dat (Matroska")
