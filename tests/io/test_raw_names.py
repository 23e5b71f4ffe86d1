"""What a bare file's name states is obeyed or refused, by every command."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.images import panning
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit import ChromafitError
from chromafit.api.compare import compare_sequences
from chromafit.datasets.sequences import list_sequences
from chromafit.io.full_colour import open_footage
from chromafit.io.raw_names import RawFormat, parse_raw_name
from chromafit.io.sequences import ReadOptions
from chromafit.metrics import METRICS
from chromafit.pixels.kinds import Kind

pytestmark = pytest.mark.filterwarnings("ignore::chromafit.common.errors.Notice")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frame_of(**options):
    return chromafit.subsample(panning(1, 48, 64)[0], "a", **options)


def score(a, b, metric="cpsnr", take=None, **options):
    found = compare_sequences((a, b), [METRICS[metric]], Kind(), take or ReadOptions(), **options)
    return found[metric][0]


def plain_y4m(name, tag, data):
    Path(name).write_bytes(f"YUV4MPEG2 W64 H48 F25:1 Ip {tag}\nFRAME\n".encode() + data)


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("60_10_444", {"rate": "60", "depth": 10, "format": "444"}),
        ("60_10b_709_444", {"rate": "60", "depth": 10, "format": "444", "matrix": "bt709"}),
        ("10bit_60Hz_P444", {"rate": "60", "depth": 10, "format": "444"}),
        ("8_420", {"depth": 8, "format": "420"}),
        ("29.97fps_420_12", {"rate": "29.97", "depth": 12, "format": "420"}),
        ("24_10", {"rate": "24", "depth": 10}),
        ("50_pq_709_ct2020", {"rate": "50", "matrix": "bt2020", "transfer": "pq"}),
        ("yuv422p10be", {"depth": 10, "format": "422", "is_big_endian": True}),
        ("yuvj420p_topleft", {"format": "420", "range": "full", "siting": "top-left"}),
        ("P010", {"depth": 10, "format": "420", "layout": "p010"}),
        ("25_8bit_400", {"rate": "25", "depth": 8, "format": "400"}),
        ("25_qp12_400", {"rate": "25"}),
    ],
)
def test_what_a_name_states(name, stated):
    assert parse_raw_name(f"Full_Left_709_64x48_{name}.yuv") == RawFormat("64x48", **stated)


def semi(frame, *chroma):
    return np.concatenate([frame.y.ravel(), np.dstack(chroma).ravel()])


LAYOUTS = {
    "NV12": (8, lambda f: semi(f, f.u, f.v).tobytes()),
    "nv21": (8, lambda f: semi(f, f.v, f.u).tobytes()),
    "YV12": (8, lambda f: f.with_planes(f.y, f.v, f.u).tobytes()),
    "I420": (8, lambda f: f.tobytes()),
    "p010le": (10, lambda f: (semi(f, f.u, f.v) << 6).astype("<u2").tobytes()),
    "yuv420p10be": (10, lambda f: np.frombuffer(f.tobytes(), "<u2").astype(">u2").tobytes()),
    "25_10bit_420_BE": (10, lambda f: np.frombuffer(f.tobytes(), "<u2").astype(">u2").tobytes()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_both_readers_obey_a_layout(layout):
    depth, pack = LAYOUTS[layout]
    frame = frame_of(depth=depth)
    chromafit.write_frames("twin.y4m", frame)
    Path(name := f"S_64x48_{layout}.yuv").write_bytes(pack(frame))
    assert score("twin.y4m", name) == np.inf
    for read in (chromafit.read_frames(name), chromafit.read_frames(name, "64x48")):
        assert next(read).tobytes() == frame.tobytes()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("v210", "not read"), ("yuy2", "only planar"), ("10bit", "byte order"), ("420", "10-bit")],
)
def test_what_cannot_be_obeyed_is_refused(name, cause):
    samples = np.frombuffer(frame_of(depth=10).tobytes(), "<u2")
    samples.astype(">u2" if name == "10bit" else "<u2").tofile(path := f"S_64x48_{name}.yuv")
    with pytest.raises(ChromafitError, match=cause):
        next(chromafit.read_frames(path))
    if name != "yuy2":  # which FFmpeg reads
        with pytest.raises(ChromafitError, match=cause):
            score(path, path)


def test_every_reader_takes_the_colours_of_a_name():
    frame = frame_of(matrix="bt709", range="full")
    chromafit.write_frames("twin.y4m", frame)
    chromafit.write_frames(name := "S_64x48_709_full_centre.yuv", frame)
    assert next(chromafit.read_frames(name)).colour == frame.colour
    Path("f").mkdir()
    chromafit.write_image("f/1.png", chromafit.reconstruct(frame))
    assert score("f", name) == np.inf
    Path(name := "S_64x48_709_full_444.yuv").write_bytes(frame.y.tobytes() * 3)
    with open_footage(name, None, None, None, None) as footage:
        assert footage.colour == frame.colour


def test_an_output_under_a_false_name_gets_a_notice():
    with pytest.warns(UserWarning, match="mislead, since it is 8, not 10; planar, not p010"):
        chromafit.write_frames("S_64x48_p010.yuv", frame_of())


@pytest.mark.parametrize("name", ["dec_64x48_25_8bit_420.yuv", "dec.yuv"])
def test_what_one_file_does_not_state_is_taken_from_the_other(name):
    plain_y4m("a.y4m", "C420jpeg XCOLORRANGE=FULL", data := frame_of(range="full").tobytes())
    Path(name).write_bytes(data)
    with pytest.warns(UserWarning, match="its siting, centre, is taken from a.y4m"):
        assert score("a.y4m", name) == score(name, "a.y4m") == np.inf
    assert score("a.y4m", name, siting="left") < 60
    assert score("a.y4m", name, range="limited") < 40


def test_compare_is_told_of_two_files_that_state_nothing():
    frame = frame_of(depth=10)
    chromafit.write_frames("a.yuv", frame)
    chromafit.write_frames("b.yuv", frame.with_planes(frame.y + 1, frame.u, frame.v))
    assert "need a name like" in error_line(cli("compare", "a.yuv", "b.yuv"))
    words = "compare a.yuv b.yuv --size 64x48 --pixel-format yuv420p10le --metrics psnr_y --json"
    assert json.loads(succeeds(*words.split()).stdout) == pytest.approx(
        {"psnr_y": 60.172}, abs=1e-3
    )


def test_the_advice_on_an_unstated_depth_is_one_that_compare_can_follow():
    chromafit.write_frames("a_64x48.yuv", frame_of(depth=10))
    with pytest.raises(ChromafitError, match=r"put 10bit in its name, or else 8bit$"):
        score("a_64x48.yuv", "a_64x48.yuv")
    named = Path("a_64x48.yuv").rename("a_64x48_10bit.yuv")
    assert score(named, named, "psnr_y") > 90


@pytest.mark.parametrize("depth", [12, 16])
def test_deep_files_are_scored_at_their_own_depth(depth):
    samples = np.frombuffer(frame_of().tobytes(), "u1").astype("<u2") << depth - 8
    plain_y4m("a.y4m", f"C420p{depth}", samples.tobytes())
    samples[: 64 * 48] += 1
    plain_y4m("b.y4m", f"C420p{depth}", samples.tobytes())
    expected = 20 * np.log10(255 << depth - 8)  # 72.21 dB at 12 bits
    assert score("a.y4m", "b.y4m", "psnr_y") == pytest.approx(expected)
    for upsampler in ("bilinear", "lanczos", "guided"):
        assert score("a.y4m", "b.y4m", upsampler=upsampler) == pytest.approx(expected - 1.3, abs=1)
    assert score("a.y4m", "b.y4m", "vmaf") > 90


def test_frames_that_lie_too_deep_are_pointed_to():
    Path("vimeo/00001/0266").mkdir(parents=True)
    chromafit.write_image("vimeo/00001/0266/im1.png", panning(1, 8, 8)[0])
    with pytest.raises(ChromafitError, match=r"one folder deep, and .* name vimeo/00001"):
        list_sequences("mine", {"datasets": {"mine": {"sequences": "vimeo"}}})


def test_a_y4m_among_images_is_sent_to_sequences():
    plain_y4m("a.y4m", "C444", bytes(64 * 48 * 3))
    assert "--sequences" in cli("run", "--images", "a.y4m").stderr
