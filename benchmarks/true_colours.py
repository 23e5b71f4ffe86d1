"""Whether thin strokes keep their colour through WebP, beside `cwebp -sharp_yuv`."""

import io
import shutil
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import chromafit
from benchmarks.measuring import Row
from chromafit.common.arrays import Array
from chromafit.io.images import encode_image

_FULL = "red", "lime", "blue", "cyan", "magenta", "yellow"
_MUTED = "#e02020", "#1060e0", "#10a040", "#f09000", "#a020c0", "#00a0b0"
_QUALITY = 90


def stroke_error(encode: Callable[[Array], bytes], inks: tuple[str, ...] = _FULL) -> float:
    """CIEDE2000 from an ink to the mean of its pixels, for bitmap text on black and on white."""
    errors = []
    for ink, ground in product(inks, ("black", "white")):
        draw = ImageDraw.Draw(image := Image.new("RGB", (192, 64), ground))
        for line in range(4):
            place, words = (3 + line, 3 + 15 * line), "The quick brown fox jumps 0123"
            draw.text(place, words, ink, ImageFont.load_default_imagefont())
        true = np.asarray(image)
        shown, is_ink = (
            np.asarray(Image.open(io.BytesIO(encode(true)))),
            (true != true[0, 0]).any(2),
        )
        means = (each[is_ink].mean(axis=0).reshape(1, 1, 3) for each in (true, shown))
        errors.append(chromafit.ciede2000(*means, data_range=255))
    return float(np.mean(errors))


def by_cwebp(image: Array) -> bytes:
    command = f"cwebp -quiet -sharp_yuv -q {_QUALITY} -o - -- -".split()
    return subprocess.run(
        command, input=encode_image(image), capture_output=True, check=True
    ).stdout


def true_colours() -> Iterator[Row]:
    if not shutil.which("cwebp"):
        yield Row("strokes", "", "cwebp is not installed", "")
        return
    by_us = partial(chromafit.encode, format="webp", quality=_QUALITY)
    for what, inks in (("Full colours", _FULL), ("Muted colours", _MUTED)):
        ours, theirs = stroke_error(by_us, inks), stroke_error(by_cwebp, inks)
        yield Row(what, f"{ours:.2f}", f"cwebp -sharp_yuv {theirs:.2f}", f"{ours / theirs:.2f}")
