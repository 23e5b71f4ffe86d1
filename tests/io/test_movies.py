"""The reader of moving pictures gives what is stored, and refuses what is not whole."""

import warnings
from fractions import Fraction
from itertools import islice

import numpy as np
import psutil
import pytest
from PIL import Image
from support.images import noise
from support.programs import ffmpeg

import chromafit
from chromafit import ChromafitError
from chromafit.io.movies import probe_movie, read_movie
from chromafit.io.raw import RawFile, RawOptions
from chromafit.pixels.layout import CENTRE, LEFT, TOP_LEFT

PATTERN = "-f lavfi -i testsrc2=s=96x64:r=25:d=0.4"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def probe(path, **options):
    return probe_movie(path, RawFile(path, RawOptions(**options)) if options else None)


def frames_of(path, **options):
    with read_movie(probe(path, **options)) as frames:
        return list(frames)


def joined(frames):
    return b"".join(plane.tobytes() for frame in frames for plane in frame)


@pytest.mark.parametrize(
    ("stored", "planar", "format", "depth"),
    [
        ("yuv420p", "yuv420p", "420", 8),
        ("nv12", "yuv420p", "420", 8),
        ("yuv422p10le", "yuv422p10le", "422", 10),
        ("yuv444p12be", "yuv444p12le", "444", 12),
        ("yuv411p", "yuv411p", "411", 8),
    ],
)
def test_yuv_comes_as_stored_at_an_odd_size(stored, planar, format, depth):
    ffmpeg(f"-f lavfi -i testsrc=s=35x17:d=0.12 -pix_fmt {stored} -c:v rawvideo in.nut")
    movie = probe("in.nut")
    assert (movie.width, movie.height, movie.pixel_format) == (35, 17, stored)
    assert (movie.format, movie.depth, movie.is_rgb) == (format, depth, False)
    assert joined(frames_of("in.nut")) == ffmpeg(f"-i in.nut -pix_fmt {planar} -f rawvideo -")


def test_full_range_is_not_squeezed():
    ffmpeg(f"{PATTERN} -c:v mjpeg -pix_fmt yuvj422p in.avi")
    assert probe("in.avi").range == "full"
    assert joined(frames_of("in.avi")) == ffmpeg("-i in.avi -f rawvideo -")


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_an_animation_gives_each_frame_once_whatever_its_delay(suffix):
    pictures = [noise(9, 11, seed) for seed in range(3)]
    first, *others = map(Image.fromarray, pictures)
    first.save(
        f"in.{suffix}", save_all=True, append_images=others, duration=[100, 30, 3000], lossless=True
    )
    assert probe(f"in.{suffix}").is_rgb
    assert np.array_equal([np.dstack(each) for each in frames_of(f"in.{suffix}")], pictures)


def test_deep_rgb_and_grey_keep_their_samples(tmp_path):
    samples = np.random.default_rng(0).integers(0, 65536, (4, 6, 3)).astype("<u2")
    (tmp_path / "in.raw").write_bytes(samples.tobytes())
    (rgb,) = frames_of("in.raw", size="6x4", pixel_format="rgb48le")
    assert np.array_equal(np.dstack(rgb), samples)
    ((y, u, v),) = frames_of("in.raw", size="18x4", pixel_format="gray16le")
    assert (y.tobytes(), np.unique([u, v]).tolist()) == (samples.tobytes(), [32768])


def test_transparency_is_laid_over_white_in_webm_too():
    ffmpeg("-f lavfi -i color=red@0:s=16x16:d=0.04,format=yuva420p -lossless 1 in.webm")
    with pytest.warns(chromafit.Notice, match="over white"):
        (frame,) = frames_of("in.webm")
    assert [np.unique(plane).tolist() for plane in frame] == [[235], [128], [128]]


def test_the_facts_come_from_the_stream_and_not_from_its_text():
    tags = "range=pc:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
    ffmpeg(
        f"{PATTERN} -r 30000/1001 -vf format=yuv420p10le,setsar=4/3,setparams={tags} "
        "-chroma_sample_location topleft -metadata comment=Duration:x,s:1x1,fmt:rgb24 flat.mp4"
    )
    ffmpeg("-display_rotation 90 -i flat.mp4 -c copy in.mp4")
    movie = probe("in.mp4")
    assert (movie.width, movie.height, movie.aspect) == (64, 96, Fraction(3, 4))
    assert (movie.stated.matrix, movie.range, movie.stated.transfer) == ("bt2020", "full", "pq")
    assert (movie.stated.siting, movie.rate, movie.depth) == (TOP_LEFT, Fraction(30000, 1001), 10)
    assert np.array_equal(frames_of("in.mp4")[0][0], np.rot90(frames_of("flat.mp4")[0][0]))


def test_our_own_y4m_brings_its_matrix_and_siting(photo):
    frame = chromafit.subsample(photo, "a", matrix="bt709", depth=10)
    chromafit.write_frames("in.y4m", frame)
    assert (probe("in.y4m").stated.matrix, probe("in.y4m").stated.siting) == ("bt709", CENTRE)
    assert joined(frames_of("in.y4m")) == frame.tobytes()


def test_bare_planes_are_read_by_their_name(tmp_path):
    data = np.arange(2 * 27, dtype="<u2").tobytes()
    (name := tmp_path / "Clip_5x3_29.97_10bit_420.yuv").write_bytes(data)
    assert (probe(name).rate, probe(name).depth) == (Fraction(30000, 1001), 10)
    assert joined(frames_of(name)) == data
    name.write_bytes(data[:-2])
    with pytest.raises(ChromafitError, match="cut short"):
        probe(name)


@pytest.mark.parametrize(
    "output",
    [
        *(f"in.{suffix}" for suffix in ("mp4", "mkv", "avi", "flv", "ts", "gif", "apng", "y4m")),
        "in.ogv",
        "-c:v libwebp_anim in.webp",
        "-movflags faststart in.mov",
        "in.h264",
    ],
)
def test_a_file_that_is_cut_short_is_refused(tmp_path, output):
    ffmpeg(f"{PATTERN} {output}")
    (path,) = tmp_path.iterdir()
    assert len(frames_of(path)) == 10
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 4 // 5])
    with pytest.raises(ChromafitError, match=r"cut short|truncated|cannot decode"):
        frames_of(path)


@pytest.mark.parametrize("size", ["48x32", "96x32", "64x96"])
def test_a_change_of_size_is_refused_where_it_happens(tmp_path, size):
    parts = (ffmpeg(f"{PATTERN} -s {each} -f h264 -") for each in ("96x64", size))
    (tmp_path / "in.h264").write_bytes(b"".join(parts))
    with pytest.raises(ChromafitError, match="its size changes at frame 11"):
        frames_of("in.h264")


def test_leaving_early_stops_ffmpeg():
    ffmpeg("-f lavfi -i color=s=320x240:d=4 -preset ultrafast in.mp4")
    before = psutil.Process().children()
    with read_movie(probe("in.mp4")) as frames:
        next(frames)
        assert psutil.Process().children() != before
    assert psutil.Process().children() == before


@pytest.mark.parametrize(
    ("name", "info"),
    [
        ("clips-animation/bunny.mp4", (1280, 720, "420", "limited", LEFT)),
        ("clips-camera/flower.264", (1280, 720, "420", "limited", LEFT)),
        ("clips-camera/red_tree.264", (1920, 1080, "420", "full", LEFT)),
        ("clips-screen/pixel_city.gif", (928, 512, "444", "full", LEFT)),
        ("clips-screen/term_dashboard.gif", (543, 374, "444", "full", LEFT)),
    ],
)
def test_the_public_clips_are_read(data, name, info):
    if not (data / name).exists():
        pytest.skip(f"CHROMAFIT_DATA lacks {name}")
    movie = probe(data / name)
    assert (movie.width, movie.height, movie.format, movie.range, movie.stated.siting) == info
    with warnings.catch_warnings(action="error"), read_movie(movie) as frames:
        assert [frame[0].shape for frame in islice(frames, 3)] == [info[1::-1]] * 3
