import json

import numpy as np
import pytest
import tifffile
from support.files import cfa_tags, mipi, write_dng
from support.programs import succeeds

import chromafit
from chromafit.demosaickers.develop import developed
from chromafit.io.images import load_image
from chromafit.io.raw_names import parse_raw_name
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.pixels.kinds import Kind


def samples(bits, shape=(48, 64)):
    return np.random.default_rng(bits).integers(0, 2**bits, shape, np.uint16)


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_a_mipi_dump_gives_every_bit(tmp_path, bits):
    (path := tmp_path / f"cam_64x48_bayer_gbrg{bits}p.raw").write_bytes(mipi(samples(bits), bits))
    image = load_image(path)
    assert np.array_equal(image.pixels, samples(bits))
    assert (image.peak, image.pattern) == (2**bits - 1, "GBRG")


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("Desk_64x48_bayer_rggb8.raw", "bayer_rggb8"),
        ("Desk_64x48_bayer_rggb16be.raw", "bayer_rggb16be"),
        ("cam_64x48_SBGGR10_CSI2P.raw", "bayer_bggr10p"),
        ("cam_64x48_SGRBG12.raw", "bayer_grbg12le"),
        ("cam_64x48_rggb_raw10.raw", "bayer_rggb10p"),
        ("cam_64x48_mipi12_gbrg.raw", "bayer_gbrg12p"),
        ("cam_64x48_12bit_rggb.raw", "bayer_rggb12le"),
        ("cam_64x48_rggb_raw10_unpacked.raw", "bayer_rggb10le"),
        ("raw10_64x48_420.yuv", "yuv420p"),
    ],
)
def test_a_dumps_name_is_read(name, layout):
    assert parse_raw_name(name).pixel_format(is_yuv=name.endswith("yuv")) == layout


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("cam_64x48_raw10.raw", bytes(3840), "of which pattern"),
        ("cam_64x48_bayer_rggb10p.raw", bytes(3841), "no multiple of the 3840"),
        ("cam_62x48_bayer_rggb10p.raw", bytes(3720), "a width that 4 divides"),
        (
            "cam_64x48_rggb_raw10_stride80.raw",
            samples(10, (240, 64)).tobytes(),
            "name it bayer_rggb10le",
        ),
        ("cam_bayer_rggb8.raw", bytes(64), "need their size"),
    ],
    ids=range(5),
)
def test_a_dump_that_belies_its_name_is_refused(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(chromafit.ChromafitError, match=cause):
        load_image(tmp_path / name)


@pytest.mark.parametrize("margins", [(0, 0), (1, 3), (2, 1), (3, 4)])
@pytest.mark.parametrize("pattern", ["RGGB", "GBRG"])
def test_a_dngs_active_area_is_read_whole(tmp_path, margins, pattern):
    pytest.importorskip("rawpy")
    write_dng(tmp_path / "x.dng", samples(11) + 100, 100, 4000, pattern, margins)
    image = load_image(tmp_path / "x.dng")
    assert np.array_equal(image.pixels, samples(11))
    assert (image.pattern, image.peak) == (pattern, 3900)


def test_a_cfa_tiff_has_its_own_levels_and_takes_no_other_black(tmp_path):
    tags = [*cfa_tags("BGGR"), (50714, "H", 1, 64, True), (50717, "H", 1, 3000, True)]
    tifffile.imwrite(tmp_path / "x.tif", samples(11) + 64, photometric="CFA", extratags=tags)
    with pytest.warns(chromafit.Notice) as said:
        image = load_image(tmp_path / "x.tif", black_level=256)
    assert np.array_equal(image.pixels, samples(11))
    assert image.peak == 2936
    assert "256 is not used, as it states its own, 64" in str(said[0].message)


def test_a_black_level_is_taken_off_a_dump_by_each_command(tmp_path, photo):
    clean = np.rint(Kind("bayer", "RGGB").sample(photo) * (3839 / 255)).astype("<u2")
    (clean + 256).tofile(tmp_path / (dump := "x_128x96_bayer_rggb12le.raw"))
    black = "--black-level", "256"
    succeeds("subsample", dump, "x.y4m", "--depth", "10", *black, cwd=tmp_path)
    (frame,) = chromafit.read_frames(tmp_path / "x.y4m")
    expected = chromafit.subsample(clean, "igd", "bayer", pattern="RGGB", depth=10, data_range=3839)
    assert frame.tobytes() == expected.tobytes()
    succeeds("reconstruct", "x.y4m", "x.png", cwd=tmp_path)
    done = succeeds("compare", dump, "x.png", "--json", "--metrics", "cpsnr", *black, cwd=tmp_path)
    shown = Kind("bayer", "RGGB").sample(chromafit.reconstruct(frame, rgb_depth=16))
    error = np.square(shown / 65535 - clean / 3839).mean()
    assert json.loads(done.stdout)["cpsnr"] == pytest.approx(-10 * np.log10(error))


def test_a_real_camera_is_developed_as_libraw_does(data):
    rawpy = pytest.importorskip("rawpy")
    image = load_image(path := data / "raw/colorchart.dng")
    assert (image.pixels.shape, image.pattern, image.peak) == ((1156, 1734), "RGGB", 12944)
    ours = developed(image.pixels, Kind("bayer", "RGGB"), image.peak, image.development)
    with rawpy.imread(str(path)) as raw:
        theirs = raw.postprocess(
            use_camera_wb=True, no_auto_bright=True, gamma=(2.4, 12.92), adjust_maximum_thr=0
        )

    def patches(picture):
        return picture[:1152, :1728].reshape(36, 32, 54, 32, 3).mean(axis=(1, 3))

    assert np.abs(patches(ours) - patches(theirs)).mean() < 1


BLACKS = {  # each with the map that it stands for
    "a cell": (
        [(50713, "H", 2, (2, 2), True), (50714, "H", 4, (10, 40, 70, 25), True)],
        [[10, 40], [70, 25]],
    ),
    "4x4": (
        [(50713, "H", 2, (4, 4), True), (50714, "H", 16, tuple(range(0, 64, 4)), True)],
        np.arange(0, 64, 4).reshape(4, 4),
    ),
    "rows": (
        [
            (50714, "H", 1, 30, True),
            (50716, "2i", 48, [n for k in range(48) for n in (k - 9, 1)], True),
        ],
        np.arange(21, 69)[:, None],
    ),
}


@pytest.mark.parametrize("blacks", BLACKS)
@pytest.mark.parametrize("suffix", ["dng", "tif"])
def test_black_patterns_start_at_the_active_areas_corner(tmp_path, blacks, suffix):
    pytest.importorskip("rawpy")
    tags, cell = BLACKS[blacks]
    mosaic = (500 + np.tile(cell, (48, 64))[:48, :64]).astype(np.uint16)
    write_dng(path := tmp_path / f"x.{suffix}", mosaic, tags, 4000, "GRBG", (1, 3))
    image = load_image(path)
    assert (np.unique(image.pixels).tolist(), image.pixels.shape) == ([500], (48, 64))
    assert (image.pattern, image.peak) == ("GRBG", 4000 - np.max(cell))


def test_a_given_white_counts_from_zero_as_the_files_does(tmp_path):
    write_dng(path := tmp_path / "x.tif", samples(11) + 256, 256, 4095)
    assert (load_image(path).peak, load_image(path, 4095).peak) == (3839, 3839)
    assert load_image(path, 3000).peak == 3000 - 256


@pytest.mark.parametrize("suffix", ["dng", "tif"])
def test_a_mosaic_is_turned_only_when_it_becomes_a_picture(tmp_path, suffix):
    pytest.importorskip("rawpy")
    ramp = np.tile(np.arange(64, dtype=np.uint16) * 60, (48, 1))
    write_dng(path := tmp_path / f"x.{suffix}", ramp, 0, 4095, orientation=6)
    assert np.array_equal(load_image(path).pixels, ramp)
    succeeds("encode", path, tmp_path / "x.webp")
    shown = chromafit.read_image(tmp_path / "x.webp")[..., 1]
    assert np.abs(shown - np.rot90(ramp, -1) * (255 / 4095)).max() < 6


def test_padded_rows_are_asked_about_and_then_read(tmp_path):
    rows = np.frombuffer(mipi(mosaic := samples(10, (64, 96)), 10), np.uint8).reshape(64, 120)
    path = tmp_path / "cam_96x64_bayer_rggb10p.raw"
    path.write_bytes(np.pad(rows, [(0, 0), (0, 8)]).tobytes() * 15)
    with pytest.raises(chromafit.ChromafitError, match="padding to 128: give --stride 128, or 120"):
        FrameReader(path)
    frames = [each.pixels for each in FrameReader(path, ReadOptions(stride=128)).full_colour()]
    assert np.array_equal(frames, [mosaic] * 15)
    named = path.rename(tmp_path / "cam_96x64_bayer_rggb10p_stride128.raw")
    assert np.array_equal(load_image(named).pixels, mosaic)
