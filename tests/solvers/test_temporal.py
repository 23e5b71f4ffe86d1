"""What `rd` and the closed loop do across the frames of a sequence."""

from fractions import Fraction

import numpy as np
import pytest
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit.api.sequences import Footage, subsample_clip
from chromafit.api.subsampling import source_of
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.datasets.synthetic_clips import draw_clip
from chromafit.pixels.kinds import Kind
from chromafit.subsamplers import METHODS
from chromafit.transcode.closed_loop import closed_over_clip


def clip(name, frames=10):
    return [np.ascontiguousarray(each[16:112, 32:160]) for each in draw_clip(name)][:frames]


def fitted(images, method="rd", structure="random-access", **options):
    footage = Footage(iter(images), chromafit.Colour(), 255)
    return list(subsample_clip(footage, method, structure=structure, qp=32, **options))


def decoded(frames, codec):
    whole, codec = (
        Clip(frames[0], frames.__iter__, SequenceInfo(len(frames), Fraction(25))),
        open_codec(codec),
    )
    return list(codec.decode(codec.encode(whole, 32), whole))


def looped(images):
    frames = fitted(images, "perceptual")
    sources = (
        source_of(each, METHODS["perceptual"], Kind(), colour=frames[0].colour) for each in images
    )
    return list(closed_over_clip(zip(sources, frames, decoded(frames, "x264"), strict=True)))


def as_bytes(frames):
    return [frame.tobytes() for frame in frames]


@pytest.mark.parametrize("structure", ["all-intra", "random-access", "low-delay"])
def test_a_still_scene_has_the_same_samples_in_every_frame(structure):
    assert len(set(as_bytes(fitted(clip("pan", 1) * 10, structure=structure)))) == 1


def test_the_loop_leaves_what_stands_still_alone():
    images = [each.copy() for each in clip("pan", 1) * 6]
    for number, image in enumerate(images):
        image[:16, 4 * number :][:, :16] = 200, 20, 30
    frames = looped(images)
    assert all((frame.y[48:] == frames[0].y[48:]).all() for frame in frames)
    assert (frames[0].y[48:] != fitted(images[:1], "perceptual")[0].y[48:]).any()


@pytest.mark.parametrize("name", ["pan", "balls"])
@pytest.mark.parametrize(("method", "codec"), [(fitted, "vvenc"), (looped, "x264")])
def test_the_error_between_frames_is_no_worse_than_averagings(name, method, codec):
    images = clip(name)

    def flicker(frames):
        shown = np.array([chromafit.reconstruct(each) for each in decoded(frames, codec)], float)
        return np.mean(np.diff(shown - images, axis=0) ** 2)

    assert flicker(method(images)) <= flicker(fitted(images, "a"))


@pytest.mark.parametrize("kind", ["rgb", "bayer", "dtdi"])
def test_key_frames_lose_the_noise_that_their_neighbours_lack(kind):
    clean, noise = clip("pan"), np.random.default_rng(0).normal(0, 3, (10, 96, 128, 3))
    noisy = list((clean + noise).round().clip(0, 255).astype(np.uint8))
    ideal, ours = fitted(clean, kind=kind), fitted(noisy, kind=kind)
    errors = [np.mean((a.y.astype(int) - b.y) ** 2) for a, b in zip(ideal, ours, strict=True)]
    assert max(errors[0], errors[8]) < 0.6 * min(errors[1:8])


def test_a_cut_leaves_no_ghost():
    before, after = clip("balls", 9), [255 - each for each in clip("pan", 3)]
    alone, cut = fitted(before)[8], fitted(before + after)[8]
    assert np.abs(alone.y.astype(int) - cut.y).mean() < 0.5  # the quantiser steps by 25


def test_low_delay_does_not_look_ahead():
    images = clip("balls", 12)
    for structure, is_same in (("low-delay", True), ("random-access", False)):
        short, long = (as_bytes(fitted(images[:n], structure=structure)) for n in (9, 12))
        assert (short == long[:9]) == is_same


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (65, 9), (17, 700)])
def test_any_size_will_do(shape):
    images = np.random.default_rng(1).integers(100, 104, (3, *shape, 3), np.uint8)
    for image, frame in zip(images, fitted(images), strict=True):
        assert chromafit.cpsnr(image, chromafit.reconstruct(frame)) > 40


def test_flat_areas_keep_their_luma_and_a_doubtful_screen_all_of_it():
    text, photograph = clip("scroll", 1)[0], clip("pan", 1)[0]
    text[:32] = 40, 90, 160
    half_flat = np.concatenate([photograph, np.full_like(photograph, 90)])
    with_bars = np.concatenate([photograph, np.zeros_like(photograph)])

    def changed(image):
        return fitted([image])[0].y != chromafit.subsample(image, "a").y

    assert changed(text).any()
    assert not changed(text)[:32].any()
    assert not changed(half_flat).any()
    assert changed(with_bars).any()


def test_the_command_line_takes_the_structure(tmp_path):
    images, source, output = clip("balls", 3), tmp_path / "a_128x96.rgb", tmp_path / "a.yuv"
    np.array(images).tofile(source)
    words = "subsample", source, output, "--method", "rd", "--qp", 32
    succeeds(*words, "--structure", "random-access")
    assert output.read_bytes() == b"".join(as_bytes(fitted(images)))
    succeeds(*words)
    assert output.read_bytes() == b"".join(
        as_bytes(chromafit.subsample(i, "rd", qp=32) for i in images)
    )
    assert "random-access" in error_line(cli(*words, "--structure", "random"))


def test_the_control_differs_from_averaging_only_by_rounding():
    image = clip("pan", 1)[0][:95, :127]
    plain, control = (chromafit.subsample(image, method) for method in ("a", "a-rounded"))
    for ours, theirs in zip(control.planes, plain.planes, strict=True):
        step = ours.astype(int) - theirs
        assert set(np.unique(step)) == {0, 1}
        assert step.mean() == pytest.approx(0.05, abs=0.02)
