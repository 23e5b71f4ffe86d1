"""`chromafit encode` on video, with the real FFmpeg. What comes out is judged by playing it."""

import io
import json
import os
import re
import shlex
import signal
import subprocess
import time
import warnings
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageCms
from support.files import wide_profile
from support.programs import CHROMAFIT, cli, error_line, ffmpeg, notes, script, succeeds

import chromafit
from chromafit import ChromafitError
from chromafit.api.subsampling import source_of
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.io.movies import probe_movie
from chromafit.pixels.kinds import Kind
from chromafit.subsamplers import METHODS
from chromafit.transcode.video.encoders import VideoSettings
from chromafit.transcode.video.first_pass import first_pass
from chromafit.transcode.video.run import encode_video

PATTERN = "-f lavfi -i testsrc2=s=96x64:r=25:d=0.4"
SOUND = "-f lavfi -i sine=d=0.4:r=48000"
TWO_SECONDS = "-f lavfi -i testsrc2=s=96x64:d=2 -f lavfi -i sine=d=2"
HDR = {"range": "tv", "space": "bt2020nc", "primaries": "bt2020", "trc": "smpte2084"}
FASTEST = {"x264": "veryfast", "x265": "ultrafast", "svt-av1": "11", "vvenc": "faster"}
# 4:2:0 is one plain run. Given a method, it takes the way of full-colour input.
both_ways = pytest.mark.parametrize("method", [None, "a"])


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def encode(source, output, codec="x264", **settings):
    """Its notices, but for the two that nearly every clip here would get."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        settings = VideoSettings(codec, preset=FASTEST[codec], **settings)
        encode_video(source, Path(output), settings)
    said = (str(each.message) for each in caught if each.category is chromafit.Notice)
    return "\n".join(each for each in said if not each.startswith("the input "))


def info(path):
    return probe_movie(path)


def played(path):
    """For each track of picture or sound: its kind, and each decoded frame's time and length."""
    options = "-map 0:V -map 0:a? -fps_mode passthrough -enc_time_base:v filter -f framecrc -"
    text = ffmpeg(f"-i {path} {options}").decode()
    units = [float(Fraction(unit)) for unit in re.findall(r"#tb \d+: (.*)", text)]
    rows = np.array(re.findall(r"(?m)^(\d+), +\S+, +(\S+), +(\S+),", text), int)
    kinds = re.findall(r"#media_type \d+: (\w+)", text)
    return [(kind, rows[rows[:, 0] == n, 1:] * units[n]) for n, kind in enumerate(kinds)]


def times(path):
    return played(path)[0][1][:, 0]


def spans(path):
    return [frames[-1].sum() - frames[0, 0] for _, frames in played(path)]


def claimed_length(path):
    with av.open(path) as container:
        return container.duration / av.time_base


def labels(path):
    """Whatever a player would list."""
    with av.open(path) as container:
        found = {f"chapter {each['metadata'].get('title')}" for each in container.chapters()}
        found |= {stream.type for stream in container.streams if stream.type != "data"}
        for each in (container, *container.streams):
            tags = {key.lower(): value for key, value in each.metadata.items() if value != "und"}
            found |= {tags[key] for key in ("title", "name", "comment", "language") if key in tags}
        return found


def side_data(path):
    with av.open(path) as container:
        return [
            {kind.name: bytes(frame.side_data[kind]) for kind in frame.side_data}
            for frame in container.decode(video=0)
        ]


def rgb(path):
    scale = "scale=flags=accurate_rnd+full_chroma_int"
    data = ffmpeg(f"-i {path} -vf {scale} -fps_mode passthrough -f rawvideo -pix_fmt rgb24 -")
    movie = info(path)
    return np.frombuffer(data, np.uint8).reshape(-1, movie.height, movie.width, 3).astype(int)


def samples(path, layout="s16le"):
    return ffmpeg(f"-i {path} -map 0:a:0 -f {layout} -")


def write_animation(path, delays):
    ramp = np.tile(np.arange(0, 256, 4, np.uint8)[:, None], (48, 1, 3))
    first, *others = (Image.fromarray(np.roll(ramp, n, 1)) for n in range(len(delays)))
    first.save(path, save_all=True, append_images=others, duration=delays, lossless=True)


def write_h264_with(message, path):
    """An SEI message goes before each frame."""
    stream = ffmpeg(f"{PATTERN} -bf 0 -f h264 -")
    sei = b"\0\0\1\6" + message + b"\x80"
    Path(path).write_bytes(re.sub(rb"(?=\x00\x00\x01[\x65\x41])", lambda _: sei, stream))


def use_ffmpeg_that(change, monkeypatch):
    """`change` is shell code, which is run before the encode."""
    real = shlex.quote(find_ffmpeg())
    text = f'#!/bin/bash\ncase "$*" in *libx264*) {change};; esac\nexec {real} "$@"\n'
    monkeypatch.setenv("CHROMAFIT_FFMPEG", str(script(Path("bin/ffmpeg").absolute(), text)))


@pytest.mark.parametrize("container", ["mp4", "mkv"])
@pytest.mark.parametrize(
    ("suffix", "coding"),
    [
        ("mp4", "-map 2 -c:s mov_text"),
        ("mov", "-map 2 -c:s mov_text -c:v prores -c:a pcm_s24le -timecode 01:00:00:00"),
        ("mkv", "-map 2 -c:v ffv1 -pix_fmt yuv444p -c:a flac"),
        ("webm", "-map 2 -deadline realtime"),
        ("ts", "-c:v libx264"),
        ("m2ts", "-c:v mpeg2video -pix_fmt yuv422p -c:a ac3"),
        ("vob", "-c:a pcm_dvd"),
        ("avi", "-bf 2"),
        ("flv", "-ar 11025"),
        ("gif", "-an"),
    ],
)
def test_whatever_plain_ffmpeg_keeps_is_kept_or_named(suffix, coding, container):
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,300\nHello\n")
    Path("about.txt").write_text(
        ";FFMETADATA1\ntitle=Film\ncomment=Remark\n"
        "[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=4\ntitle=Opening\n"
    )
    ffmpeg(
        f"{PATTERN} {SOUND} -i words.srt -i about.txt -map 0 -map 1 -map_metadata 3 {coding} "
        f"-metadata:s:v language=jpn -metadata:s:v title=View "
        f"-metadata:s:a language=fra in.{suffix}"
    )
    plain, ours = f"plain.{container}", f"ours.{container}"
    ffmpeg(f"-i in.{suffix} -pix_fmt yuv420p -preset veryfast {plain}")
    said = encode(f"in.{suffix}", ours, method=None if info(f"in.{suffix}").is_420 else "a")
    assert labels(plain) <= labels(ours)
    assert [
        line for line in said.splitlines() if not re.search("converted|rewritten|styling", line)
    ] == []
    theirs, mine = played(plain), played(ours)
    assert [kind for kind, _ in mine] == [kind for kind, _ in theirs]
    assert times(ours) - times(ours)[0] == pytest.approx(times(plain) - times(plain)[0], abs=2e-3)
    for (_, expected), (_, found) in zip(theirs, mine, strict=True):
        assert found[0, 0] == pytest.approx(expected[0, 0], abs=0.05)
        assert found[:, 1].sum() > expected[:, 1].sum() - 0.05
    assert np.abs(rgb(ours) - rgb(plain)).mean() < 8


@pytest.mark.parametrize(
    ("codec", "name", "siting"),
    [("x264", "out.mp4", "center"), ("x265", "out.mkv", "center"), ("svt-av1", "out.mp4", "left")],
)
def test_rgb_video_keeps_its_colours_sound_and_uneven_times(codec, name, siting):
    uneven = "settb=1/1000,setpts=N*N*7+N*20 -fps_mode passthrough -enc_time_base filter"
    flat = "-f lavfi -i color=0xd02090:s=96x64:d=0.4,format=bgr0"
    ffmpeg(f"{flat} {SOUND} -vf {uneven} -c:v ffv1 -c:a flac in.mkv")
    encode("in.mkv", name, codec, quality=90)
    assert times(name) == pytest.approx(times("in.mkv"), abs=1e-4)
    assert np.abs(rgb(name) - rgb("in.mkv"))[0].max() <= 2
    assert (info(name).tags["space"], info(name).tags["siting"]) == ("bt709", siting)
    assert samples(name) == samples("in.mkv")


@pytest.mark.parametrize("name", ["%d.png", "moving.png", "moving.webp"])
def test_frames_with_a_colour_profile_keep_their_colours(name):
    frames = [Image.new("RGB", (16, 16), (160, 110 + step, 90)) for step in (0, 1)]
    options = {"icc_profile": wide_profile(), "lossless": True}
    for number, frame in enumerate(frames):
        frame.save(f"{number}.png", **options)
    frames[0].save(name.replace("%d", "idle"), save_all=True, append_images=frames[1:], **options)
    said = succeeds("encode", name, "out.mkv", "--crf", 0).stderr
    assert "converted from its profile" in said and "lacks" not in said
    profiles = io.BytesIO(wide_profile()), ImageCms.createProfile("sRGB")
    wanted = np.asarray(ImageCms.profileToProfile(frames[0], *profiles), int)
    assert np.abs(wanted - np.asarray(frames[0])).max() > 8
    shown = chromafit.reconstruct(next(chromafit.read_frames("out.mkv")))
    assert np.abs(wanted - shown).max() <= 2
    scores = succeeds("compare", name, "out.mkv", "--json", "--metrics", "cpsnr").stdout
    assert json.loads(scores)["cpsnr"] > 42


def test_a_video_of_pictures_with_a_named_profile_does_not_crash_the_process():
    Image.new("RGB", (16, 16), "red").save("in.png", icc_profile=wide_profile())
    ffmpeg("-i in.png -c copy in.mov")
    assert "lacks its colour profile" in succeeds("encode", "in.mov", "out.mkv").stderr


@pytest.mark.parametrize("name", ["in.y4m", "in.yuv"])
def test_our_own_pq_frames_get_all_of_hdrs_tags(name, photo):
    frame = chromafit.subsample(photo, "a", matrix="bt2020", depth=10, transfer="pq")
    chromafit.write_frames(name, frame)
    encode(name, "out.mkv")
    assert HDR.items() <= info("out.mkv").tags.items()


@pytest.mark.parametrize(("depth", "range"), [("", "tv"), ("", "pc"), ("10le", "tv")])
def test_the_encoder_gets_exactly_our_samples_frame_for_frame(depth, range):
    ffmpeg(f"{PATTERN} -vf format=yuv444p{depth},setparams=range={range} -strict -1 in.y4m")
    succeeds("subsample", "in.y4m", "fitted.yuv", "--method", "a")
    encode("in.y4m", "out.mkv", method="a", crf=0)
    found = np.frombuffer(ffmpeg("-i out.mkv -f rawvideo -"), "<u2" if depth else "u1")
    error = np.abs(found.astype(int) - np.fromfile("fitted.yuv", found.dtype))
    assert error.mean() <= (1.5 if depth else 0)  # at 10 bits, x264's CRF 0 is not lossless


@pytest.mark.parametrize(
    ("codec", "name", "method"),
    [
        ("x264", "out.mkv", "a"),
        ("x265", "out.mp4", None),
        ("x265", "out.mkv", "perceptual"),
        ("svt-av1", "out.mp4", "a"),
        ("vvenc", "out.mp4", None),
    ],
)
def test_hdr_tags_depth_and_mastering_data_reach_the_file(codec, name, method):
    tags = "setparams=range=tv:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
    ffmpeg(
        f"{PATTERN} -frames 2 -vf format=yuv420p10le,{tags} -c:v libx265 "
        f"-x265-params master-display={display}:max-cll=1000,400 in.mp4"
    )
    assert "HDR" not in encode("in.mp4", name, codec, method=method)
    assert HDR.items() <= info(name).tags.items()
    assert info(name).pixel_format == "yuv420p10le"
    assert method != "perceptual" or info(name).tags["siting"] == "topleft"
    found = side_data(name)[0]
    assert np.frombuffer(found["CONTENT_LIGHT_LEVEL"], np.uint32).tolist() == [1000, 400]
    ratios = np.frombuffer(found["MASTERING_DISPLAY_METADATA"], np.int32).reshape(-1, 2)
    assert (ratios[:, 0] / ratios[:, 1])[[0, 1, 9]] == pytest.approx([0.68, 0.32, 1000], abs=1e-3)


@pytest.mark.parametrize("codec", FASTEST)
@pytest.mark.parametrize(
    ("range", "space", "primaries", "trc"),
    [
        ("full", "", "", ""),
        ("limited", "bt709", "", ""),
        ("full", "smpte170m", "bt709", "bt709"),
        ("limited", "bt2020nc", "bt2020", "arib-std-b67"),
    ],
)
def test_every_encoder_states_the_colours_that_the_input_does(codec, range, space, primaries, trc):
    tags = {"colorspace": space, "color_primaries": primaries, "color_trc": trc}
    stated = ":".join(f"{name}={value or 'unknown'}" for name, value in tags.items())
    ffmpeg(f"{PATTERN} -frames 1 -vf scale=out_range={range},setparams={stated} -crf 9 in.mkv")
    encode("in.mkv", "out.mp4", codec)
    found = info("out.mp4")
    assert found.range == range
    assert [found.tags[key] for key in ("space", "primaries", "trc")] == [space, primaries, trc]


@both_ways
def test_turned_full_range_420_video_comes_out_upright(method):
    ffmpeg(f"{PATTERN} -vf scale=out_range=pc,setsar=4/3 -pix_fmt yuv420p -c:v libx264 flat.mp4")
    ffmpeg("-display_rotation 90 -i flat.mp4 -c copy in.mp4")
    encode("in.mp4", "out.mp4", crf=0, method=method)
    found = info("out.mp4")
    assert (found.width, found.height, found.aspect, found.range) == (64, 96, 0.75, "full")
    kept = 64 * 96 if method else None  # a method changes only chroma here
    assert ffmpeg("-i out.mp4 -f rawvideo -")[:kept] == ffmpeg("-i in.mp4 -f rawvideo -")[:kept]


def test_an_odd_420_size_keeps_its_samples_and_repeats_its_edge():
    ffmpeg("-f lavfi -i testsrc=s=33x17:r=30000/1001 -frames 3 -pix_fmt yuv420p in.y4m")
    assert "34x18" in encode("in.y4m", "out.mp4", crf=0)
    padded = (frame.resized(18, 34).tobytes() for frame in chromafit.read_frames("in.y4m"))
    assert ffmpeg("-i out.mp4 -f rawvideo -") == b"".join(padded)


@both_ways
@pytest.mark.parametrize("suffix", ["ts", "mkv"])
def test_files_joined_end_to_end_keep_all_picture_and_sound(suffix, method):
    ffmpeg(f"{TWO_SECONDS} -c:v libx264 -c:a aac a.{suffix}")
    Path(f"b.{suffix}").write_bytes(Path(f"a.{suffix}").read_bytes() * 2)
    encode(f"b.{suffix}", "b.mp4", method=method)
    assert spans("b.mp4") == pytest.approx([4, 4], abs=0.1)
    assert np.diff(times("b.mp4")) == pytest.approx([0.04] * 99, abs=0.03)


def test_a_part_that_ffmpeg_does_not_read_is_named():
    ffmpeg(f"{TWO_SECONDS} -c:v libx264 a.flv")
    Path("b.flv").write_bytes(Path("a.flv").read_bytes() * 2)
    assert "finds nothing in its last 4" in encode("b.flv", "b.mp4")


@pytest.mark.parametrize(
    ("source", "delays", "output", "codec"),
    [
        ("in.gif", [100, 100, 3000], "out.mp4", "x264"),
        ("in.gif", [100] * 9 + [2000, 100, 100], "out.mp4", "x264"),
        ("in.png", [100, 100, 3000], "out.mkv", "vvenc"),
        ("in.webp", [100, 100, 3000], "out.mp4", "svt-av1"),
        ("in.gif", [100] * 9 + [2000, 100, 100], "out.mkv", "vvenc"),
        ("in.gif", [40, 40], "out.mp4", "vvenc"),
        ("in.gif", [100, 700, 30] + [100] * 17, "out.mp4", "vvenc"),
    ],
)
def test_an_animation_keeps_every_delay(source, delays, output, codec):
    write_animation(source, delays)
    encode(source, output, codec, method="a")
    *starts, end = np.cumsum([0, *delays]) / 1000
    assert times(output) == pytest.approx(starts, abs=1e-3)
    assert claimed_length(output) == pytest.approx(end, abs=1e-3)


def test_a_long_film_that_lacks_some_last_frames_is_still_reordered():
    gap = "select=not(between(n\\,746\\,748)) -fps_mode passthrough"
    ffmpeg(f"-f lavfi -i testsrc2=s=32x32:d=30 -vf {gap} -c:v ffv1 in.mkv")
    encode("in.mkv", "out.mp4")
    assert times("out.mp4") == pytest.approx(times("in.mkv"))
    with av.open("out.mp4") as container:
        assert container.streams.video[0].codec_context.has_b_frames


def test_sound_that_cannot_be_decoded_is_named_and_is_refused_if_there_is_no_other():
    for name, tracks in ("two.mov", "-map 1 -c:a:1 aac"), ("one.mov", ""):
        ffmpeg(f"{PATTERN} {SOUND} -map 0 -map 1 {tracks} -c:a:0 pcm_mulaw {name}")
        Path(name).write_bytes(Path(name).read_bytes().replace(b"ulaw", b"zzzz"))
    said = encode("two.mov", "out.mp4")
    assert said == "two.mov: track 1 (sound that FFmpeg cannot decode) is left out"
    assert samples("out.mp4") == ffmpeg("-i two.mov -map 0:2 -f s16le -")
    with pytest.raises(ChromafitError, match="cannot decode its sound"):
        encode("one.mov", "out.mp4")


@both_ways
@pytest.mark.parametrize("output", ["out.mkv", "out.mp4"])
def test_an_edit_list_is_obeyed(output, method):
    ffmpeg("-f lavfi -i testsrc2=s=96x64:d=3 -f lavfi -i sine=d=3 whole.mp4")
    ffmpeg("-ss 1 -i whole.mp4 -c copy in.mp4")
    encode("in.mp4", output, method=method)
    assert claimed_length(output) == pytest.approx(2, abs=0.03)
    found, expected = (np.frombuffer(samples(each), "<i2") for each in (output, "in.mp4"))
    assert np.abs(found - expected).max() <= 1


@pytest.mark.parametrize(("codec", "method"), [("x264", None), ("x264", "a"), ("x265", "a")])
def test_closed_captions_are_kept(codec, method):
    write_h264_with(b"\4\x0e\xb5\0\x31GA94\3\x41\xff\xfc\xc8\xe9\xff", "in.h264")
    assert encode("in.h264", "out.mp4", codec, method=method) == ""
    assert [each["A53_CC"] for each in side_data("out.mp4")] == [b"\xfc\xc8\xe9"] * 10
    assert "lacks its closed captions" in encode("in.h264", "out.mp4", "svt-av1")


def test_blu_ray_sound_is_rewritten_without_loss():
    ffmpeg(f"{PATTERN} {SOUND} -af volume=0.3 -c:a pcm_bluray -sample_fmt s32 in.m2ts")
    assert "pcm_bluray sound, which is rewritten as flac" in encode("in.m2ts", "out.mkv")
    assert samples("out.mkv", "s32le") == samples("in.m2ts", "s32le")


@pytest.mark.parametrize("codec", ["dts", "truehd", "wmav2"])
def test_matroska_gets_other_sound_as_it_is(codec):
    ffmpeg(f"{PATTERN} {SOUND} -c:a {codec} -strict experimental in.mkv")
    assert encode("in.mkv", "out.mkv") == ""
    coded = "-map 0:a -c copy -f data -"
    assert ffmpeg(f"-i out.mkv {coded}") == ffmpeg(f"-i in.mkv {coded}")


@both_ways
def test_styled_subtitles_their_font_and_a_cover_are_kept_or_named(method):
    Path("words.srt").write_text("1\n00:00:00,100 --> 00:00:00,300\n<i>Hello</i>\n")
    Path("face.ttf").write_bytes(b"glyphs")
    Image.new("RGB", (8, 8), "red").save("cover.png")
    ffmpeg(
        f"{PATTERN} -i words.srt -c:s ass -attach cover.png -metadata:s:2 mimetype=image/png "
        "-attach face.ttf -metadata:s:3 mimetype=font/ttf in.mkv"
    )
    assert encode("in.mkv", "out.mkv", method=method) == ""
    assert ffmpeg("-i out.mkv -c copy -f ass -") == ffmpeg("-i in.mkv -c copy -f ass -")
    with av.open("out.mkv") as container:
        assert [each.data for each in container.streams.attachments] == [b"glyphs"]
    said = encode("in.mkv", "out.mp4", method=method)
    assert "lose their styling" in said
    assert "face.ttf (attachment) is left out" in said
    assert b"Hello" in ffmpeg("-i out.mp4 -f srt -")
    encode("out.mp4", "again.mkv")
    for name in "out.mkv", "out.mp4", "again.mkv":
        assert ffmpeg(f"-i {name} -map 0:v:1 -c copy -f data -") == Path("cover.png").read_bytes()


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_a_phones_make_and_place_are_kept(output):
    tags = {"com.apple.quicktime.make": "Apple", "com.apple.quicktime.location.ISO6709": "+48+002/"}
    given = " ".join(f"-metadata {key}={value}" for key, value in tags.items())
    ffmpeg(f"{PATTERN} {given} -movflags use_metadata_tags in.mov")
    assert encode("in.mov", output) == ""
    with av.open(output) as container:
        assert set(tags.values()) <= set(container.metadata.values())


def test_a_tag_and_a_track_that_cannot_be_kept_are_named():
    ffmpeg(f"{PATTERN} -map 0 -map 0 -metadata:s:0 camera=left -metadata:s:0 BPS=12345 in.mkv")
    said = encode("in.mkv", "out.mp4")
    assert "lacks its tag 'CAMERA' of track 0" in said
    assert "track 1 (a further video) is left out" in said
    encode("in.mkv", "out.mkv")
    assert b"12345" not in Path("out.mkv").read_bytes()  # the old file's bit rate


@both_ways
def test_nothing_is_learnt_from_text(method):
    write_h264_with(b"\5\x40short", "in.h264")
    Path("about.txt").write_text(";FFMETADATA1\ncomment=Duration: ..., truncated [error]\n")
    ffmpeg("-i in.h264 -i about.txt -map_metadata 1 -c copy in.mp4")
    encode("in.mp4", "out.mp4", method=method)
    assert len(times("out.mp4")) == 10
    assert "Duration: ..., truncated [error]" in labels("out.mp4")


def test_streams_that_two_programs_share_count_once():
    ffmpeg(f"{PATTERN} {SOUND} -c:a aac -program st=0:st=1 -program st=0:st=1 in.ts")
    assert encode("in.ts", "out.mp4") == ""
    assert [kind for kind, _ in played("out.mp4")] == ["video", "audio"]


@pytest.mark.parametrize("layout", ["yuv420p", "yuv444p"])
def test_a_frame_of_another_size_keeps_its_shape(layout):
    white = f"-f lavfi -i color=white:d=0.2:s=SIZE -pix_fmt {layout} -f h264 -"
    parts = (ffmpeg(white.replace("SIZE", size)) for size in ("64x16", "32x32", "64x16"))
    Path("in.h264").write_bytes(b"".join(parts))
    said = encode("in.h264", "out.mp4", method="a" if "444" in layout else None)
    assert "its size changes" in said
    lit = rgb("out.mp4")[..., 1] > 128
    assert lit.sum(axis=(1, 2)).tolist() == [64 * 16] * 5 + [16 * 16] * 5 + [64 * 16] * 5
    assert lit[5, :, 24:40].all()


@both_ways
def test_a_part_in_another_matrix_and_range_keeps_its_colour(method):
    flat = "-f lavfi -i color=0x20c040:s=32x32:d=0.08,format=rgb24"
    parts = (
        ffmpeg(f"{flat} -vf scale=out_color_matrix={each},format=yuv420p -crf 1 -f h264 -")
        for each in ("bt709:out_range=tv", "bt601:out_range=pc")
    )
    Path("in.h264").write_bytes(b"".join(parts))
    encode("in.h264", "out.mp4", method=method, crf=1)
    assert np.abs(rgb("out.mp4") - (0x20, 0xC0, 0x40)).max() <= 4


@pytest.mark.parametrize("matrix", ["bt601", "bt709"])
def test_our_own_y4m_keeps_its_samples_matrix_and_siting(photo, matrix):
    frame = chromafit.subsample(photo, "a", matrix=matrix)
    chromafit.write_frames("in.y4m", frame)
    encode("in.y4m", "out.mp4", crf=0)
    assert ffmpeg("-i out.mp4 -f rawvideo -") == frame.tobytes()
    stated = info("out.mp4").stated
    assert (stated.matrix, stated.siting) == (matrix, frame.siting)


def test_a_frame_too_large_for_vvenc_gets_advice():
    ffmpeg("-f lavfi -i nullsrc=s=64x64:d=0.04,geq=random(0)*255:random(0)*255 in.y4m")
    with pytest.raises(ChromafitError, match="a --crf high enough"):
        encode("in.y4m", "out.mp4", "vvenc", crf=0)


@pytest.mark.parametrize(
    "source", ["in.apng", "-c:v libwebp_anim -lossless 1 in.webp", "-pix_fmt yuva420p in.webm"]
)
def test_a_transparent_animation_is_laid_over_white(source):
    ffmpeg(f"{PATTERN} -frames 2 -vf format=rgba,colorchannelmixer=aa=0 {source}")
    assert "laid over white" in encode(source.split()[-1], "out.mp4")
    assert rgb("out.mp4").min() >= 253


def test_svt_av1_at_crf_0_gives_its_best():
    ffmpeg(f"{PATTERN} -frames 2 in.y4m")
    assert "best CRF is 1" in encode("in.y4m", "0.mp4", "svt-av1", crf=0)
    encode("in.y4m", "1.mp4", "svt-av1", crf=1)
    assert np.array_equal(rgb("0.mp4"), rgb("1.mp4"))


def test_bare_420_planes_are_read_by_their_name():
    name = "Clip_96x64_60_10bit_420.yuv"
    ffmpeg(f"{PATTERN} -pix_fmt yuv420p10le {name}")
    encode(name, "out.mp4")
    assert times("out.mp4") == pytest.approx(np.arange(10) / 60)
    assert info("out.mp4").depth == 10


@pytest.mark.parametrize(("output", "method"), [("out.mp4", None), ("out.mkv", "perceptual")])
def test_vvc_plays_back_with_its_sound_and_tags(output, method):
    late = "-vf setpts=PTS+0.2/TB -fps_mode passthrough"
    ffmpeg(f"{PATTERN} {SOUND} {late} -c:a flac -metadata title=Film in.mkv")
    assert encode("in.mkv", output, "vvenc", method=method, quality=90) == ""
    with av.open(output) as container:
        assert container.streams.video[0].codec_context.name == "vvc"
    assert times(output) == pytest.approx(times("in.mkv"), abs=1e-3)
    assert np.abs(rgb(output) - rgb("in.mkv")).mean() < 8
    assert samples(output) == samples("in.mkv")
    assert "Film" in labels(output)


@both_ways
@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("-bsf:v noise=drop=gt(n\\,46)", r"wrote 47 frames .* of in.mp4's 50"),
        ("-bsf:a noise=drop=gt(n\\,43)", r"wrote 1.0\d s of in.mp4's 2.0\d s of sound"),
        ("-bsf:a setts=ts=TS/2", r"wrote 1.0\d s of in.mp4's 2.0\d s of sound"),
        ("-an", "wrote 0.00 s"),
    ],
)
def test_less_picture_or_sound_leaves_no_file(option, cause, method, monkeypatch):
    ffmpeg(f"{TWO_SECONDS} -preset ultrafast in.mp4")
    words = shlex.join(option.split())
    use_ffmpeg_that(f'set -- "${{@:1:$#-1}}" {words} "${{@: -1}}"', monkeypatch)
    with pytest.raises(ChromafitError, match=cause):
        encode("in.mp4", "out.mkv", method=method)
    assert sorted(os.listdir()) == ["bin", "in.mp4"]


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_a_full_disk_leaves_no_file(output, monkeypatch):
    ffmpeg(f"{TWO_SECONDS} -preset ultrafast in.mp4")
    use_ffmpeg_that("trap '' XFSZ; ulimit -f 8", monkeypatch)
    with pytest.raises(ChromafitError, match=r"File too large|disk full"):
        encode("in.mp4", output)
    assert sorted(os.listdir()) == ["bin", "in.mp4"]


@pytest.mark.parametrize(
    ("source", "making", "cause"),
    [
        ("half.mkv", PATTERN, "cut short"),
        ("half.avi", PATTERN, "cut short"),
        ("half.flv", PATTERN, "cut short"),
        ("sound.wav", SOUND, "it holds no video"),
        ("song.mp3", f"{SOUND} {PATTERN} -map 0 -map 1 -frames:v 1", "it holds no video"),
        ("text.mkv", f"{PATTERN} -f ffmetadata", "cannot read it|holds no video"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, making, cause):
    ffmpeg(f"{making} {source}")
    if source.startswith("half"):
        os.truncate(source, os.path.getsize(source) * 3 // 4)
    with pytest.raises(ChromafitError, match=cause):
        encode(source, "out.mp4")
    assert os.listdir() == [source]


def test_a_recording_that_stops_anywhere_is_coded_and_named():
    ffmpeg(f"{TWO_SECONDS} in.ts")
    os.truncate("in.ts", 188 * (os.path.getsize("in.ts") // 376) + 100)
    assert "cut short" in encode("in.ts", "out.mp4")
    assert len(times("out.mp4")) == len(times("in.ts"))


def test_a_failure_gives_one_message_and_keeps_the_old_file():
    ffmpeg(f"{PATTERN} -pix_fmt yuv444p -c:v ffv1 in.mkv")
    Path("out.mp4").write_bytes(b"old")
    done = cli("encode", "in.mkv", "out.mp4", "--preset", "sluggish", "--method", "a")
    assert re.search("FFmpeg failed writing out.mp4: .*sluggish", error_line(done))
    assert Path("out.mp4").read_bytes() == b"old"
    assert len(os.listdir()) == 2


@pytest.mark.parametrize(("stop", "layout"), [(signal.SIGINT, "444"), (signal.SIGTERM, "420")])
def test_an_interrupted_run_leaves_no_file(stop, layout, monkeypatch):
    ffmpeg(f"{TWO_SECONDS} -pix_fmt yuv{layout}p -c:v ffv1 in.mkv")
    use_ffmpeg_that("touch began; sleep 600", monkeypatch)
    run = subprocess.Popen(
        [*CHROMAFIT, "encode", "in.mkv", "out.mp4", *["--method", "a"] * (layout == "444")],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not os.path.exists("began") and run.poll() is None:
        time.sleep(0.05)
    run.send_signal(stop)
    assert run.communicate()[1].endswith("chromafit: interrupted; no partial file is left\n")
    assert run.returncode == 130
    assert sorted(os.listdir()) == ["began", "bin", "in.mkv"]


def test_a_folder_of_videos_keeps_its_shape_and_skips_what_is_bad():
    Path("in/deep").mkdir(parents=True)
    for name in "one.mov", "deep/twin.avi", "deep/twin.ts":
        ffmpeg(f"{PATTERN} in/{name}")
    ffmpeg(f"{SOUND} in/song.m4a")
    write_animation("in/moving.png", [100, 100])
    write_animation("in/still.png", [100])
    Path("in/bad.mp4").write_bytes(Path("in/one.mov").read_bytes()[:200])
    done = cli("encode", "in", "in/out", "--to", "mkv", "--method", "a", "--preset", "ultrafast")
    made = {str(path.relative_to("in/out")): path for path in Path("in/out").rglob("[!.]*.*")}
    assert set(made) == {"one.mkv", "moving.mkv", "deep/twin.avi.mkv", "deep/twin.ts.mkv"}
    assert done.returncode == 1
    assert "skipped in/bad.mp4: it is cut short" in done.stderr
    assert "as no videos: song.m4a, still.png" in notes(done)
    assert done.stdout.decode().startswith("4 of 5 videos: ")
    assert (
        f"{sum(path.stat().st_size for path in made.values()):,} bytes out" in done.stdout.decode()
    )


@pytest.mark.parametrize("codec", FASTEST)
def test_effort_2_closes_the_loop_with_any_encoder(codec):
    ffmpeg(f"{PATTERN} {SOUND} -vf format=gbrp,crop=95:63 -c:v ffv1 in.mkv")
    errors = []
    for effort in (1, 2):
        encode("in.mkv", f"{effort}.mkv", codec, effort=effort)
        errors.append(rgb(f"{effort}.mkv")[:, :63, :95] - rgb("in.mkv"))
    assert times("2.mkv") == pytest.approx(times("in.mkv"))
    assert (errors[0] != errors[1]).any()
    assert np.abs(errors[1]).mean() < 1.1 * np.abs(errors[0]).mean()


def test_the_draft_holds_few_frames_even_if_they_take_no_bits():
    source = source_of(
        np.zeros((128, 128, 3), np.uint8), METHODS["a"], Kind(), colour=chromafit.Colour()
    )
    frame, sent = chromafit.subsample(source.rgb, "a"), []
    fits = (sent.append(n) or (source, frame) for n in range(1000))
    settings = VideoSettings(preset="veryfast", threads=1)
    held = [len(sent) - n for n, _ in enumerate(first_pass(fits, settings, Fraction(25)))]
    assert len(held) == 1000
    assert max(held) < 200


def test_a_draft_that_fails_leaves_no_file():
    ffmpeg(f"{PATTERN} -vf format=gbrp -c:v ffv1 in.mkv")
    with pytest.raises(ChromafitError, match="FFmpeg failed"):
        encode_video("in.mkv", Path("out.mkv"), VideoSettings(preset="nonsense", effort=2))
    assert os.listdir() == ["in.mkv"]
