from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.images import colour_options, noise, pictures

import chromafit
from chromafit import ChromafitError, read_frames, write_frames
from chromafit.pixels.frame import frame_length


def described(frame):
    return frame.tobytes(), frame.colour, frame.format, frame.siting, frame.side_info


@given(
    pictures(),
    st.sampled_from(["a", "l", "r", "direct", "cd"]),
    colour_options,
    st.binary(max_size=2),
)
def test_both_containers_keep_everything(tmp_path, image, method, options, side_info):
    frame = replace(chromafit.subsample(image, method, "dtdi", **options), side_info=side_info)
    for name in ("x.y4m", "x.yuv"):
        write_frames(tmp_path / name, [frame, frame])
    raw = read_frames(
        tmp_path / "x.yuv", (frame.width, frame.height), siting=frame.siting, **options
    )
    for frames in (read_frames(tmp_path / "x.y4m"), raw):
        assert list(map(described, frames)) == [described(frame)] * 2


@pytest.mark.parametrize(
    ("tags", "format", "depth", "offset"),
    [
        ("", "420", 8, (0.5, 0.5)),
        ("C420jpeg XYSCSS=420JPEG Xother", "420", 8, (0.5, 0.5)),
        ("C420mpeg2", "420", 8, (0.5, 0)),
        ("C420paldv", "420", 8, (0, 0)),
        ("C420p10", "420", 10, (0.5, 0.5)),
        ("C422", "422", 8, (0, 0)),
    ],
)
def test_y4m_tags(tmp_path, tags, format, depth, offset):
    body = b"\1" * frame_length(3, 5, format, depth)
    header = f"YUV4MPEG2 W5 H3 F30:1 {tags}\n".encode()
    (tmp_path / "x.y4m").write_bytes(header + b"FRAME\n" + body + b"FRAME Ip Xa\n" + body)
    frames = list(read_frames(tmp_path / "x.y4m"))
    assert [frame.tobytes() for frame in frames] == [body] * 2
    assert (frames[0].format, frames[0].colour.depth, frames[0].siting.u) == (format, depth, offset)


@pytest.mark.parametrize(
    ("length", "hint"),
    [(48, "2 frames"), (32, "32 bytes.* the 24.*422 at 8 bits"), (25, "25 bytes")],
)
def test_a_wrong_raw_length_says_what_would_fit(tmp_path, length, hint):
    (tmp_path / "x.yuv").write_bytes(bytes(length))
    with pytest.raises(ChromafitError, match=hint):
        list(read_frames(tmp_path / "x.yuv", "4x4", single=True))


def test_a_huge_header_is_refused(tmp_path):
    (tmp_path / "x.y4m").write_bytes(b"YUV4MPEG2 W99999 H99999\nFRAME\n")
    with pytest.raises(ChromafitError, match="250 megapixels"):
        list(read_frames(tmp_path / "x.y4m"))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "x.y4m").write_bytes(b"old")
    frames = [chromafit.subsample(noise(size, 4), "a") for size in (4, 6)]
    with pytest.raises(ChromafitError, match="differ in size"):
        write_frames(tmp_path / "x.y4m", frames)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


VALID = b"YUV4MPEG2 W2 H2 F25:1 C420p10 XCOLORRANGE=FULL XCF=bt709,1010\nFRAME XSIDE=04\n" + bytes(
    12
)
edits = st.lists(
    st.tuples(st.integers(0, len(VALID)), st.integers(0, 9), st.binary(max_size=4)), max_size=3
)


def read_or_refused(path, *arguments, **options):
    try:
        frames = list(read_frames(path, *arguments, **options))
    except ChromafitError as error:
        assert path.name in str(error)
        return None
    assert frames
    return b"".join(frame.tobytes() for frame in frames)


@given(edits)
@settings(max_examples=400)
def test_damaged_y4m_is_read_or_refused(tmp_path, edits):
    data = VALID
    for at, removed, inserted in edits:
        data = data[:at] + inserted + data[at + removed :]
    (tmp_path / "x.y4m").write_bytes(data)
    samples = read_or_refused(tmp_path / "x.y4m")
    assert samples is None or data.endswith(samples)


@given(st.binary(max_size=40), st.integers(1, 3), st.integers(1, 3), colour_options)
@settings(max_examples=200)
def test_any_raw_bytes_are_read_whole_or_refused(tmp_path, data, width, height, options):
    (tmp_path / "x.yuv").write_bytes(data)
    assert read_or_refused(tmp_path / "x.yuv", (width, height), **options) in (None, data)
