"""What a bare file's name states is obeyed or refused, by every command."""

import json
from pathlib import Path

import numpy as np
import pytest
from support.images import panning
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit import ChromafitError
from chromafit.api.compare import Comparison
from chromafit.api.sequences import footage_of
from chromafit.datasets.sequences import list_sequences
from chromafit.io.raw_names import RawName, parse_raw_name
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.metrics import METRICS

pytestmark = pytest.mark.filterwarnings("ignore::chromafit.common.errors.Notice")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frame_of(**options):
    return chromafit.subsample(panning(1, 48, 64)[0], "a", **options)


def score(a, b, metric="cpsnr", upsampler=None, **options):
    return Comparison((a, b), ReadOptions(**options)).scores([METRICS[metric]], upsampler)[metric][
        0
    ]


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
        ("60_8bit_300_420", {"rate": "60", "depth": 8, "format": "420"}),
        ("10bit_to_be_checked", {"depth": 10}),
        ("444_turn_left_at_709", {"format": "444"}),
    ],
)
def test_what_a_name_states(name, stated):
    assert parse_raw_name(f"Full_Left_420_709_64x48_{name}.yuv") == RawName("64x48", **stated)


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
def test_a_layout_is_obeyed(layout):
    depth, pack = LAYOUTS[layout]
    frame = frame_of(depth=depth)
    chromafit.write_frames("twin.y4m", frame)
    Path(name := f"S_64x48_{layout}.yuv").write_bytes(pack(frame))
    assert score("twin.y4m", name) == np.inf
    for read in (chromafit.read_frames(name), chromafit.read_frames(name, "64x48")):
        assert next(read).tobytes() == frame.tobytes()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("v210", "not supported"), ("10bit", "byte order"), ("420", "10-bit")],
)
def test_what_cannot_be_obeyed_is_refused(name, cause):
    samples = np.frombuffer(frame_of(depth=10).tobytes(), "<u2")
    samples.astype(">u2" if name == "10bit" else "<u2").tofile(path := f"S_64x48_{name}.yuv")
    with pytest.raises(ChromafitError, match=cause):
        next(chromafit.read_frames(path))
    with pytest.raises(ChromafitError, match=cause):
        score(path, path)


def test_every_command_takes_the_colours_of_a_name():
    frame = frame_of(matrix="bt709", range="full")
    chromafit.write_frames("twin.y4m", frame)
    Path(name := "S_64x48_709_full_centre.yuv").write_bytes(frame.tobytes())
    assert next(chromafit.read_frames(name)).colour == frame.colour
    Path("f").mkdir()
    chromafit.write_image("f/1.png", chromafit.reconstruct(frame))
    assert score("f", name) == np.inf
    Path(name := "S_64x48_709_full_444.yuv").write_bytes(frame.y.tobytes() * 3)
    assert footage_of(FrameReader(name)).colour == frame.colour


def test_an_output_under_a_false_name_gets_a_notice():
    with pytest.warns(UserWarning, match="mislead, since it is 8, not 10; planar, not p010"):
        chromafit.write_frames("S_64x48_p010.yuv", frame_of())


def test_a_default_is_refused_where_the_other_file_states_something_else():
    plain_y4m("a.y4m", "C420mpeg2 XCOLORRANGE=FULL", data := frame_of(range="full").tobytes())
    Path(name := "dec_64x48.yuv").write_bytes(data)
    for given, missing in ({}, "range"), ({"range": "full"}, "siting"):
        with pytest.raises(ChromafitError, match=f"{name} does not state its .* --{missing}"):
            score("a.y4m", name, **given)
    assert score("a.y4m", name, "psnr_y", range="full") == np.inf
    assert score(name, "a.y4m", range="full", siting="left") == np.inf
    assert score("a.y4m", name, range="full", siting="centre") < 60
    assert score("a.y4m", name, range="limited", siting="left") < 40


def test_compare_is_told_of_two_files_that_state_nothing():
    frame = frame_of(depth=10)
    Path("a.yuv").write_bytes(frame.tobytes())
    Path("b.yuv").write_bytes(frame.with_planes(frame.y + 1, frame.u, frame.v).tobytes())
    assert "need their size" in error_line(cli("compare", "a.yuv", "b.yuv"))
    words = "compare a.yuv b.yuv --size 64x48 --pixel-format yuv420p10le --metrics psnr_y --json"
    assert json.loads(succeeds(*words.split()).stdout) == pytest.approx(
        {"psnr_y": 60.172}, abs=1e-3
    )


def test_the_advice_on_an_unstated_depth_is_one_that_compare_can_follow():
    Path("a_64x48.yuv").write_bytes(frame_of(depth=10).tobytes())
    with pytest.raises(ChromafitError, match="put 10bit or 8bit after the size"):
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
