"""Frames beside the pictures that they should give: python -m training.pairs FOLDER PAIRS.npz"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import chromafit
from chromafit.common.arrays import Array
from training.photographs import framed, varied
from training.screens import screen

SEED, SIDE = 31, 512
PAIRS, HELD_OUT_PAIRS, HELD_OUT_PHOTOGRAPHS = 1000, 80, 12
FRAMED_PAIRS = 240  # after the others
UNKNOWN_QP = -1
_SCREEN_SHARE = 0.2


def pair(number: int, photographs: list[Array]) -> dict[str, Any]:
    random = np.random.default_rng([SEED, number])
    is_screen = random.random() < _SCREEN_SHARE
    if is_screen:
        rgb = screen(SIDE, photographs, random)
    else:
        rgb = varied(photographs[number % len(photographs)], random)
    is_framed = number >= HELD_OUT_PAIRS + PAIRS
    rgb = framed(rgb, random) if is_framed else rgb
    matrix = str(random.choice(["bt601", "bt709"], p=[0.8, 0.2]))
    frame, qp = chromafit.subsample(rgb, "a", matrix=matrix, threads=1), UNKNOWN_QP
    is_coded = random.random() < (0.25 if is_screen else 0.5)
    if is_coded and random.random() < 0.07:
        frame = chromafit.round_trip(frame, "jpeg", qp=int(random.integers(60, 97))).decoded
    elif is_coded:
        used = round(random.triangular(10, 28, 48))
        frame = chromafit.round_trip(frame, "vvenc", qp=used).decoded
        qp = used if random.random() < 0.93 else UNKNOWN_QP  # a YUV file does not tell it
    shown = chromafit.reconstruct(frame, "bicubic", threads=1)
    return {
        "rgb": rgb,
        "luma": frame.y,
        "chroma": np.array([frame.u, frame.v]),
        "to_rgb": frame.colour.inverse().astype(np.float32),
        "qp": qp,
        "is_coded": is_coded,
        "is_framed": is_framed,
        "is_screen": is_screen,
        "is_held_out": number < HELD_OUT_PAIRS,
        "bicubic_error": np.square(shown - rgb.astype(float)).mean(),
    }


def main(folder: str, output: str) -> None:
    warnings.simplefilter("ignore", chromafit.Notice)  # that JPEG is given limited range
    images = map(chromafit.read_image, sorted(Path(folder).glob("*.png")))
    photographs = [image for image in images if image.shape == (SIDE, SIDE, 3)]
    if len(photographs) <= HELD_OUT_PHOTOGRAPHS:
        sys.exit(f"{folder} must hold over {HELD_OUT_PHOTOGRAPHS} colour PNGs of {SIDE}x{SIDE}")
    held_out, others = photographs[:HELD_OUT_PHOTOGRAPHS], photographs[HELD_OUT_PHOTOGRAPHS:]
    pairs = [
        pair(number, held_out if number < HELD_OUT_PAIRS else others)
        for number in range(HELD_OUT_PAIRS + PAIRS + FRAMED_PAIRS)
    ]
    columns: dict[str, Any] = {key: np.array([each[key] for each in pairs]) for key in pairs[0]}
    np.savez(output, **columns)


if __name__ == "__main__":
    main(*sys.argv[1:])
