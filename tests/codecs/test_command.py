"""Codecs that are only config, and extra options for the built-in ones."""

import sys
from shlex import quote

import pytest
from support.programs import script
from support.streams import decode_still, encode_still

import chromafit
from chromafit import ChromafitError
from chromafit.codecs.base import open_codec
from chromafit.codecs.cache import EncodeCache
from chromafit.codecs.clip import Clip

COPY = {"encode": "cp {input} {bitstream}", "decode": "cp {bitstream} {output}"}


@pytest.fixture
def frame(photo):
    return chromafit.subsample(photo[:10, :18], "a")


def key(frame, name, **settings):
    codec = open_codec(name, **settings)
    return EncodeCache(None, codec, codec.probe().digest).key(
        frame, Clip.of(frame).digest(), 30, None
    )


def test_values_reach_the_program_as_arguments_and_no_shell_sees_them(tmp_path, frame):
    record = tmp_path / "arguments"
    program = script(
        tmp_path / "my encoder",
        f'#!/bin/sh\ncp "$1" "$2"; shift 2; printf "%s\\n" "$@" > {quote(str(record))}',
    )
    line = (
        f"{quote(str(program))} {{input}} {{bitstream}} {{width}}x{{height}} -q={{qp}} '$(id); *'"
    )
    codec = open_codec("command", **COPY | {"encode": line})
    assert decode_still(codec, encode_still(codec, frame, 30), frame).tobytes() == frame.tobytes()
    assert record.read_text().splitlines() == ["24x16", "-q=30", "$(id); *"]


def test_the_key_follows_arguments_and_the_files_behind_them(tmp_path, frame):
    model, config = tmp_path / "model", tmp_path / "config"
    keys = set()
    for more, texts in ("", "aa"), ("-x", "aa"), ("", "ba"), ("", "ab"), ("", "aa"):
        model.write_text(texts[0]), config.write_text(texts[1])
        line = (
            f"{quote(sys.executable)} --config={quote(str(config))} {more} {{input}} {{bitstream}}"
        )
        keys.add(key(frame, "command", **COPY | {"encode": line}, files=[str(model)]))
    assert len(keys) == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"encode": "cp {inptu} {bitstream}"}, "Did you mean 'input'"),
        ({"encode": "cat {input} > {bitstream}"}, "no shell"),
        ({"encode": "absent {input} {bitstream}"}, "'absent' is missing"),
        ({"encode": "true {input} {bitstream}"}, "wrote no file at {bitstream}"),
        ({"decode": "cp {input} {bitstream} {output}"}, "cannot have {input}"),
        ({"decode": "touch {bitstream} {output}"}, "wrote 0 bytes"),
        ({"decode": ""}, "must be a command line"),
    ],
)
def test_mistakes_are_named(frame, change, cause):
    with pytest.raises(ChromafitError, match=cause):
        codec = open_codec("command", **COPY | change)
        decode_still(codec, encode_still(codec, frame, 30), frame)


def test_extra_options_join_ours_and_count_in_the_key(frame):
    extra = {"options": "-x265-params no-sao=1"}
    arguments = open_codec("x265", **extra).encoder_arguments(frame, 30)
    assert [word.endswith("no-sao=1") for word in arguments if word.startswith("qp=30")] == [True]
    assert key(frame, "x265", **extra) != key(frame, "x265")
    with pytest.raises(ChromafitError, match="does not take its `options`"):
        key(frame, "x265", options="-x265-params no-such=1")


def test_vvencs_joint_offset_adds_to_its_default(frame):
    arguments = open_codec("vvenc", preset="fast", chroma_qp_offset=-4).encoder_arguments(frame, 30)
    assert "CbQpOffset=-4:CrQpOffset=-4:CbCrQpOffset=-5" in " ".join(arguments)


def test_ffmpeg_is_the_embedded_one_where_path_has_none(frame, monkeypatch):
    monkeypatch.setenv("PATH", "")
    lines = {
        "encode": "ffmpeg -f rawvideo -s {width}x{height} -i {input} -c:v ffv1 -f nut {bitstream}",
        "decode": "ffmpeg -i {bitstream} -f rawvideo {output}",
    }
    codec = open_codec("command", **lines)
    assert decode_still(codec, encode_still(codec, frame, 0), frame).tobytes() == frame.tobytes()
