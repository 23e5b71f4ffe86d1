"""Whole commands: start-up, planning, and where a sweep's CPU time goes."""

import json
import resource
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import chromafit
from benchmarks.measuring import Row, race
from chromafit.arrays import Array
from chromafit.codecs.ffmpeg import find_ffmpeg

# Runs FFmpeg and records its CPU time. The wrapper's own time counts against us.
_TIMED_FFMPEG = """#!/bin/bash
TIMEFORMAT='%3U %3S'
{{ time {ffmpeg} "$@" 2>&3; }} 3>&2 2>> {record}
"""


def _python(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)


def _image_folder(folder: Path, images: list[Array]) -> str:
    folder.mkdir()
    for number, image in enumerate(images):
        chromafit.write_image(folder / f"{number}.png", image)
    return folder.name


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def commands(images: list[Array]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from _start_up(folder, images[0])
        yield from _planning(folder, images[0])
        yield _sweep_share(folder, images[::8])


def _start_up(folder: Path, image: Array) -> Iterator[Row]:
    chromafit.write_image(folder / "in.png", image)
    for arguments, peer, limit in (
        ("--help", "typer", 0.3),
        ("subsample in.png out.yuv", "numba", 1.2),
    ):
        ours, theirs = race(
            partial(_python, folder, "-m", "chromafit", *arguments.split()),
            partial(_python, folder, "-c", f"import {peer}"),
        )
        what, ratio = f"chromafit {arguments.split()[0]}", f"{ours / theirs:.1f} times as long"
        yield Row(
            what,
            f"{ours:.2f} s",
            f"import {peer} {theirs:.2f} s",
            ratio,
            f"under {limit} s",
            ours < limit,
        )


def _planning(folder: Path, image: Array) -> Iterator[Row]:
    crops = [np.roll(image, shift, axis=1)[:64, :64] for shift in range(420)]
    plan = partial(_python, folder, "-m", "chromafit", "run", "paper", "-n", "--images")
    few, many = (_image_folder(folder / f"plan{n}", crops[:n]) for n in (42, 420))
    paper, tenfold = race(partial(plan, few), partial(plan, many), rounds=1)
    yield Row("Planning the paper's sweep", f"{paper:.1f} s", "", "", "under 20 s", paper < 20)
    ratio, met = f"{tenfold / paper:.1f} times as long", tenfold <= 11 * paper
    yield Row(
        "Planning for 420 images",
        f"{tenfold:.1f} s",
        f"42 images {paper:.1f} s",
        ratio,
        "about 10",
        met,
    )


def _sweep_share(folder: Path, images: list[Array]) -> Row:
    """The paper's experiment, from an empty cache, on a few images."""
    record, wrapper = folder / "codec_seconds", folder / "ffmpeg"
    quoted = {"ffmpeg": shlex.quote(find_ffmpeg()), "record": shlex.quote(str(record))}
    wrapper.write_text(_TIMED_FFMPEG.format(**quoted))
    wrapper.chmod(0o755)
    run = partial(_python, folder, "-m", "chromafit", "run")
    run("tables", "--images", _image_folder(folder / "warm", [images[0][:32, :32]]))  # compiles
    config = {
        "images": _image_folder(folder / "few", images),
        "codecs": {"vvenc": {"ffmpeg": str(wrapper)}},
    }
    (folder / "sweep.json").write_text(json.dumps(config))
    before = _children_cpu_seconds()
    run("paper", "--configfile", "sweep.json")
    total, codec = _children_cpu_seconds() - before, sum(map(float, record.read_text().split()))
    what, share = (
        f"CPU time of the paper's sweep, {len(images)} images",
        f"{codec / total:.0%} in the codec",
    )
    return Row(
        what,
        f"{total:.0f} s",
        f"encoder and decoder {codec:.0f} s",
        share,
        "80% or more",
        codec >= 0.8 * total,
    )
