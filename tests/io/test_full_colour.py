"""YUV and raw input keeps its samples."""

import re
import shlex
import subprocess

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import png
from support.images import ROOT, noise
from support.programs import CHROMAFIT, cli, error_line, ffmpeg, notes, succeeds

import chromafit
from chromafit.api.sequences import footage_of
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.datasets.screen import draw_screen
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.pixels.yuv444 import Yuv444
from chromafit.subsamplers import METHODS

RGB_METHODS = [method.name for method in METHODS if "rgb" in method.kinds and not method.is_hdr]
byte = st.integers(0, 255)


def y4m(planes, tags="C444", dtype="u1"):
    height, width = np.shape(planes[0])
    body = b"".join(np.asarray(plane, dtype).tobytes() for plane in planes)
    return f"YUV4MPEG2 W{width} H{height} F25:1 {tags}\nFRAME\n".encode() + body


def converted(path, **options):
    footage = footage_of(FrameReader(path, ReadOptions(**options)))
    settings = vars(footage.colour) | {"data_range": footage.data_range}
    return [chromafit.subsample(each, "a", **settings) for each in footage.pictures]


@pytest.mark.parametrize("method", RGB_METHODS)
@given(st.tuples(byte, byte, byte), st.sampled_from(["paper", "bt709", "bt2020"]))
def test_a_flat_colour_keeps_its_samples_under_any_matrix(method, yuv, matrix):
    picture = Yuv444(tuple(np.full((16, 16), value, np.uint8) for value in yuv))
    frame = chromafit.subsample(picture, method, matrix=matrix, qp=30)
    assert [np.unique(plane).tolist() for plane in frame.planes] == [[value] for value in yuv]


@pytest.mark.parametrize("method", ["a", "l", "mpeg-b", "igd", "igd-literal", "idid", "mcim"])
def test_a_method_that_leaves_luma_alone_really_does(tmp_path, method):
    planes = np.moveaxis(noise(6, 8), 2, 0).copy()
    planes[0, 0, :3] = 4, 245, 254
    (tmp_path / "x.y4m").write_bytes(y4m(planes))
    (picture,) = footage_of(FrameReader(tmp_path / "x.y4m")).pictures
    assert np.array_equal(chromafit.subsample(picture, method).y, planes[0])


def test_a_pipe_keeps_its_samples():
    clip = y4m([np.full((4, 4), value) for value in (173, 42, 26)])
    done = succeeds("subsample", "-", "-", "--raw", data=clip + clip[clip.index(b"FRAME") :])
    assert done.stdout == bytes([173] * 16 + [42] * 4 + [26] * 4) * 2


def test_the_manuals_pipe_gives_back_a_tagged_clips_colours(tmp_path):
    colours = np.array([(200, 80, 60), (0, 255, 0), (30, 60, 220), (240, 240, 20)], np.uint8)
    bars = np.tile(colours.repeat(32, axis=0), (64, 1, 1))
    tags = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709"
    clip = ffmpeg(
        f"-f rawvideo -pix_fmt rgb24 -s 128x64 -i - -vf scale=out_color_matrix=bt709,{tags} "
        "-pix_fmt yuv444p -c:v ffv1 -f matroska -",
        bars.tobytes() * 2,
    )
    (tmp_path / "clip.mkv").write_bytes(clip)
    pipe = re.search(
        r"ffmpeg .*yuv4mpegpipe(?s:.*?)out\.mkv", (ROOT / "docs/how-to/convert-yuv.md").read_text()
    )[0]
    pipe = pipe.replace("ffmpeg ", f"{shlex.quote(find_ffmpeg())} ")
    pipe = pipe.replace("libx265", "libx265 -x265-params lossless=1")  # the tags are on trial
    pipe = pipe.replace("chromafit subsample", f"{shlex.join(CHROMAFIT)} subsample")
    subprocess.run(["bash", "-eo", "pipefail", "-c", pipe], cwd=tmp_path, check=True, input=b"")
    played = ffmpeg(
        "-i - -frames:v 1 -pix_fmt rgb24 -f rawvideo -", (tmp_path / "out.mkv").read_bytes()
    )
    shown = np.frombuffer(played, np.uint8).reshape(bars.shape)[32, 16::32]
    assert np.abs(shown - colours.astype(int)).max() <= 3
    described = subprocess.run([find_ffmpeg(), "-i", tmp_path / "out.mkv"], capture_output=True)
    assert b"(tv, bt709, progressive)" in described.stderr


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--depth 10", "-chroma_sample_location center, or x265 --chromaloc 1"),
        ("--format 422", "-chroma_sample_location center"),
        ("--method direct --depth 10", "-chroma_sample_location topleft"),
        ("--method direct", "aomenc and vpxenc resample"),
        ("--method r", "no video format can state this siting"),
        ("--matrix bt709", "setparams=colorspace=bt709"),
        ("--method igd --upsampler bicubic", "--upsampler does nothing"),
        ("--method a --effort 2", "--effort does nothing"),
        ("--method l", ""),
    ],
)
def test_what_y4m_cannot_say_is_noted(tmp_path, options, advice):
    chromafit.write_image(tmp_path / "in.png", noise(4, 4))
    noted = notes(succeeds("subsample", "in.png", "x.y4m", *options.split(), cwd=tmp_path))
    assert advice in noted
    assert bool(noted) == bool(advice)


def test_ffmpeg_seeks_in_a_file_with_side_information(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = [chromafit.subsample(noise(16, 16, n), "a", upsampler="guided") for n in range(10)]
    chromafit.write_frames(tmp_path / "x.y4m", frames)
    assert ffmpeg("-ss 0.2 -i x.y4m -f rawvideo -") == b"".join(
        frame.tobytes() for frame in frames[5:]
    )
    again = chromafit.read_frames(tmp_path / "x.y4m")
    assert [frame.side_info for frame in again] == [frame.side_info for frame in frames]


@pytest.mark.parametrize(
    ("tags", "values", "expected"),
    [
        ("C444p12", (1600, 1000, 3000), (400, 250, 750)),
        ("C444p16", (25600, 16000, 48000), (400, 250, 750)),
        ("Cmono XCOLORRANGE=FULL", (7,), (7, 128, 128)),
        ("Cmono12", (1600,), (400, 512, 512)),
        ("C444alpha", (100, 60, 70, 255), (100, 60, 70)),
        ("C444alpha", (100, 60, 70, 0), (235, 128, 128)),
    ],
)
def test_every_full_colour_y4m_is_read(tmp_path, tags, values, expected):
    planes = [np.full((2, 4), value) for value in values]
    (tmp_path / "x.y4m").write_bytes(y4m(planes, tags, "<u2" if max(values) > 255 else "u1"))
    assert tuple(plane.max() for plane in converted(tmp_path / "x.y4m")[0].planes) == expected


def test_a_raw_clip_is_read_by_its_name(tmp_path):
    name = "Clip_6x4_60_10bit_444.yuv"
    (tmp_path / name).write_bytes(np.repeat([400, 250, 750] * 2, 24).astype("<u2").tobytes())
    done = succeeds("subsample", name, "-", cwd=tmp_path)
    assert done.stdout.startswith(b"YUV4MPEG2 W6 H4 F60:1 Ip A1:1 C420p10")
    assert done.stdout.count(np.repeat([400, 250, 750], [24, 6, 6]).astype("<u2").tobytes()) == 2


@pytest.mark.parametrize(
    ("named", "rate"), [("29.97", "30000:1001"), ("23.98fps", "24000:1001"), ("12.5", "25:2")]
)
def test_a_rate_in_a_name_may_have_decimals(tmp_path, named, rate):
    (path := tmp_path / f"Clip_2x2_{named}_444.yuv").write_bytes(bytes(12))
    assert FrameReader(path).stated.timing[0] == f"F{rate}"


def test_deep_raw_rgb_is_not_taken_for_two_frames(tmp_path):
    (path := tmp_path / "Clip_2x2_60_10bit_444.rgb").write_bytes(bytes(24))
    with pytest.raises(chromafit.ChromafitError, match=r"planar \(gbrp10le\) or packed"):
        converted(path)
    assert len(converted(path.rename(tmp_path / "Clip_2x2_60_gbrp10le.rgb"))) == 1


def test_the_advice_for_subsampled_y4m_keeps_its_depth(tmp_path):
    (tmp_path / "x.y4m").write_bytes(y4m([[[513, 513]], [[257]], [[771]]], "C422p10", "<u2"))
    with pytest.raises(chromafit.ChromafitError, match="subsampled already") as refusal:
        converted(tmp_path / "x.y4m")
    advice = re.search("`(.*?)`", str(refusal.value))[1]
    full = ffmpeg(f"-i - {advice} -f yuv4mpegpipe -", (tmp_path / "x.y4m").read_bytes())
    (tmp_path / "x.y4m").write_bytes(full)
    assert [plane.max() for plane in converted(tmp_path / "x.y4m")[0].planes] == [513, 257, 771]


@pytest.mark.parametrize("layout", ["bgr24", "argb", "bgr0", "gbrp", "gbrap", "rgb48le", "bgr48be"])
def test_raw_layouts_follow_ffmpeg(tmp_path, photo, layout):
    deep = (photo.astype("<u2") * 257).tobytes()
    given, data = ("rgb48le", deep) if "48" in layout else ("rgb24", photo.tobytes())
    raw = ffmpeg(
        f"-f rawvideo -pix_fmt {given} -s 128x96 -i - -pix_fmt {layout} -f rawvideo -", data
    )
    (tmp_path / "x.raw").write_bytes(raw)
    (frame,) = converted(tmp_path / "x.raw", size="128x96", pixel_format=layout)
    assert (
        chromafit.cpsnr(*map(chromafit.reconstruct, (frame, chromafit.subsample(photo, "a")))) > 50
    )


def test_a_raw_mosaic_brings_its_pattern():
    mosaic = np.tile(np.array([[4095, 0], [0, 0]], "<u2"), (8, 8))
    command = "subsample", "-", "-", "--raw", "--size", "16x16", "--method", "a"
    options = "--pixel-format", "bayer_rggb16le", "--white-level", "4095"
    assert succeeds(*command, *options, data=mosaic.tobytes()).stdout[8 * 16 + 8] == 82


def test_a_raw_files_header_is_not_taken_for_another_clip_that_starts_in_black(tmp_path):
    black = chromafit.subsample(np.zeros((512, 512, 3), np.uint8), "a", matrix="bt709")
    chromafit.write_frames(path := tmp_path / "x_512x512.yuv", [black] * 24)
    assert FrameReader(path).stated.matrix == "bt709"
    path.write_bytes(black.tobytes() * 12 + bytes([128]) * len(black.tobytes()) * 12)
    assert FrameReader(path).stated.matrix == ""


@pytest.mark.parametrize(("transfer", "code"), [("pq", 16), ("hlg", 18)])
def test_hdr_stays_hdr_in_a_reconstructed_png(tmp_path, photo, transfer, code):
    frame = chromafit.subsample(photo, "a", matrix="bt2020", depth=10, transfer=transfer)
    chromafit.write_frames(tmp_path / "x.y4m", frame)
    succeeds("reconstruct", "x.y4m", "x.png", cwd=tmp_path)
    assert FrameReader(tmp_path / "x.png").stated.transfer == transfer
    with av.open(tmp_path / "x.png") as file:
        picture = next(file.decode())
        assert (picture.color_primaries, picture.color_trc) == (9, code)
    assert np.array_equal(picture.to_ndarray(), chromafit.reconstruct(frame, rgb_depth=16))
    assert "only a PNG" in succeeds("reconstruct", "x.y4m", "x.tif", cwd=tmp_path).stderr


def test_hdr_with_other_primaries_is_not_taken_for_bt2020(tmp_path):
    (tmp_path / "p3.png").write_bytes(png(2, 16, 2, bytes(range(12)), cICP=bytes([12, 16, 0, 1])))
    tags = "setparams=colorspace=bt709:color_primaries=smpte432:color_trc=smpte2084"
    clip = ffmpeg(f"-f lavfi -i color=s=16x16:d=0.04 -vf {tags} -c ffv1 -f matroska -")
    (tmp_path / "p3.mkv").write_bytes(clip)
    for command in (
        "subsample p3.png x.y4m",
        "compare p3.png p3.png --metrics delta_e_itp",
        "reconstruct p3.mkv x.png",
    ):
        assert "other primaries than BT.2020's" in error_line(cli(*command.split(), cwd=tmp_path))
    assert "ITP" not in succeeds("compare", "p3.png", "p3.png", cwd=tmp_path).stdout.decode()
    done = succeeds("subsample", "p3.png", "x.y4m", "--method", "a", cwd=tmp_path)
    assert "(primaries 12 with transfer 16) is dropped" in done.stderr


def test_ten_bit_planes_are_not_taken_for_two_frames(tmp_path, photo):
    chromafit.write_frames(tmp_path / "x.yuv", chromafit.subsample(photo, "a", depth=10))
    (tmp_path / "x.yuv.header").unlink()
    done = cli("reconstruct", "x.yuv", "f%d.png", "--size", "128x96", cwd=tmp_path)
    assert "--depth 10" in error_line(done)
    assert not list(tmp_path.glob("*.png"))


def test_interlaced_input_is_noted(tmp_path):
    (tmp_path / "x.y4m").write_bytes(b"YUV4MPEG2 W2 H2 It C420mpeg2\nFRAME\n" + bytes(6))
    with pytest.warns(chromafit.Notice) as noted:
        list(chromafit.read_frames(tmp_path / "x.y4m"))
    assert "mixes the two fields" in str(noted[0].message)


@pytest.mark.parametrize("method", RGB_METHODS)
@pytest.mark.parametrize("depth", [8, 10])
def test_legal_samples(method, depth):
    image = (noise(24, 24) > 127) * np.uint8(255)
    frame = chromafit.subsample(image, method, legal=True, depth=depth, qp=30)
    for plane, top in zip(frame.planes, (235, 240, 240), strict=True):
        assert 16 << depth - 8 <= plane.min() <= plane.max() <= top << depth - 8


def test_the_fit_keeps_inside_the_legal_range_and_is_not_clipped_after():
    image = draw_screen("red-on-blue")
    free, legal = (chromafit.subsample(image, "joint", legal=each) for each in (False, True))
    clamped = free.with_planes(free.y.clip(16, 235), free.u.clip(16, 240), free.v.clip(16, 240))
    scores = [chromafit.cpsnr(image, chromafit.reconstruct(frame)) for frame in (legal, clamped)]
    assert scores[0] > scores[1] + 0.1


@pytest.mark.parametrize(
    "command",
    [
        "subsample v.y4m v.y4m",
        "subsample v.y4m link.y4m",
        "subsample hard.y4m ./v.y4m",
        "subsample - v.y4m < v.y4m",
        "subsample v.y4m - >> v.y4m",
        "reconstruct f0.png f%d.png",
        "subsample g%d.png g1.png --raw",
    ],
)
def test_no_command_writes_over_its_input(tmp_path, command):
    (tmp_path / "v.y4m").write_bytes(y4m(np.zeros((3, 2, 2))))
    (tmp_path / "link.y4m").symlink_to("v.y4m")
    (tmp_path / "hard.y4m").hardlink_to(tmp_path / "v.y4m")
    (tmp_path / "f0.png").write_bytes(b"YUV4MPEG2 W2 H2\nFRAME\n" + bytes(6))
    chromafit.write_image(tmp_path / "g1.png", noise(2, 2))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    line = f"{shlex.join(CHROMAFIT)} {command}"
    done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert "same file as the input" in error_line(done)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("format", ["420", "422"])
def test_yuv_is_averaged_with_halves_rounded_up(format):
    planes, rows = np.moveaxis(noise(5, 7), 2, 0), 1 + (format == "420")
    frame = chromafit.subsample(Yuv444(tuple(planes)), "a", format=format)
    whole = np.pad(planes[1], [(0, rows - 1), (0, 1)], "edge")
    assert np.array_equal(frame.u, np.floor(whole.reshape(-1, rows, 4, 2).mean(axis=(1, 3)) + 0.5))
