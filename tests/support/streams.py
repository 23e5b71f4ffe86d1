"""Clips to code, and what their bitstreams say."""

import os
import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

import chromafit
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.pixels.layout import SITINGS

real_vtm = pytest.mark.skipif(
    not os.environ.get("CHROMAFIT_VTM"), reason="CHROMAFIT_VTM is not set"
)


def clip_of(images, rate=25, siting="centre", **options):
    frames = [chromafit.subsample(image, "a", **options) for image in images]
    frames = [replace(frame, siting=SITINGS[siting]) for frame in frames]
    return Clip(frames[0], lambda: iter(frames), SequenceInfo(len(frames), Fraction(rate)))


def headers(codec, stream):
    """Each syntax element and its value, as FFmpeg's parser reads them."""
    words = f"-f {codec.container} -i - -c copy -bsf:v trace_headers -f null -".split()
    log = subprocess.run([find_ffmpeg(), *words], input=stream.data, capture_output=True).stderr
    return [(name, int(n)) for name, n in re.findall(r"\d+ +(\w+) +[01]+ = (-?\d+)", log.decode())]


def encode_still(codec, frame, qp, log=None):
    return codec.encode(Clip.of(frame), qp, log)


def decode_still(codec, stream, like):
    (frame,) = codec.decode(stream, Clip.of(like))
    return frame
