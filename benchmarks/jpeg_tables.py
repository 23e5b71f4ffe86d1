"""The search for `encode`'s JPEG tables: python -m benchmarks.jpeg_tables [SWEEPS].

It prints a `Tuning` for codecs/tuned_jpeg.py. It sees Kodak, the demo's photographs and drawn
pages, and none of the sets that the manual reports JPEG on.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from chromafit.api.subsampling import source_of
from chromafit.codecs import tuned_jpeg
from chromafit.codecs.jpeg import Jpeg
from chromafit.codecs.picture_codec import Metadata
from chromafit.common.arrays import Array
from chromafit.datasets.catalogue import list_images, load_pixels
from chromafit.metrics.ssimulacra2 import scorer
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import apply_method
from chromafit.transcode.closed_loop import closed_loop

_QUALITIES, _ALL_QUALITIES = (60, 82, 94), (50, 60, 72, 82, 89, 94, 97)
_SIZE = 256, 320
_SAME_LOOK = 1.0  # the cost of a squared shift in the logarithm of the distance from 100
_STEPS = tuned_jpeg.Tuning(
    ((0.15, 0.25, 0.2, 0.25), *[(0.25, 0.3, 0.3, 0.4)] * 2),
    ((0.1, 0.15), *[(0.15, 0.25)] * 2),
    (0.04, 0.08),
    (0.1,),
)


def _page(size: int, ground: str, inks: tuple[str, ...]) -> Array:
    draw = ImageDraw.Draw(page := Image.new("RGB", _SIZE[::-1], ground))
    font, words = ImageFont.truetype(findfont("DejaVu Sans"), size), cycle(__doc__.split())
    draw.rounded_rectangle((190, 12, 300, 70), 8, "#d8e2f0", "#3060c0")
    colours = cycle([inks[0]] * 5 + list(inks))
    for top in range(6, _SIZE[0] - 30, 3 * size // 2):
        left = 8.0
        while left < 250 - top % 90:
            draw.text((left, top), word := next(words) + " ", next(colours), font)
            left += draw.textlength(word, font)
    return np.asarray(page)


def _training_images() -> Iterator[Array]:
    kodak = [load_pixels(each) for each in list_images("kodak", {})]
    photos = [load_pixels(each) for each in list_images("photos", {})]
    for image in (*kodak[2::5], *photos):
        yield image[len(image) // 5 :, image.shape[1] // 4 :][: _SIZE[0], : _SIZE[1]].copy()
    for image in kodak[3::8]:  # as for the web, where pictures are shrunk
        yield np.asarray(Image.fromarray(image).reduce(2))[: _SIZE[0], : _SIZE[1]].copy()
    for size in (13, 26):
        yield _page(size, "white", ("#202020", "#1050c0", "#707070"))
        yield _page(size, "#1e2028", ("#d0d4dc", "#e0a070", "#80c090"))


class _Trial:
    def __init__(self, image: Array) -> None:
        method, colour = METHODS["perceptual"], Colour("bt601", "full")
        self.source = source_of(image, method, Kind(), colour=colour, threads=1)
        self.frame, self.score = apply_method(method, self.source), scorer(image)
        self.standard = np.array([self.point(Jpeg(), quality) for quality in _ALL_QUALITIES])

    def point(self, codec: Jpeg, quality: int) -> tuple[float, float]:
        """The logarithms of the file's size, and of its score's distance from 100."""
        write = partial(codec.write, quality=quality, extras=Metadata())
        final = closed_loop(
            self.source, self.frame, codec.name, quality, lambda f: codec.read_planes(write(f), f)
        )
        file = write(final)
        return np.log(len(file)), np.log(100 - self.score(codec.read_rgb(file)))

    def against_standard(self, quality: int) -> tuple[float, float]:
        """Its size at an equal score, and its score at an equal quality."""
        size, distance = self.point(tuned_jpeg.TunedJpeg(options={"progressive": 0}), quality)
        curve = np.polyfit(self.standard[:, 1], self.standard[:, 0], 2)
        return float(size - np.polyval(curve, distance)), distance - self.standard[
            _ALL_QUALITIES.index(quality), 1
        ]


def _flattened(values: Any) -> list[float]:
    return (
        [n for part in values for n in _flattened(part)] if isinstance(values, tuple) else [values]
    )


def _shaped_like(values: Any, numbers: Iterator[float]) -> Any:
    if not isinstance(values, tuple):
        return round(float(next(numbers)), 3)
    return tuple(_shaped_like(part, numbers) for part in values)


def search(sweeps: int) -> None:
    """Along each number in turn, and then along the whole sweep's move."""
    trials = list(map(_Trial, _training_images()))

    def cost(numbers: Array) -> float:
        tuned_jpeg.TUNING = tuned_jpeg.Tuning(*_shaped_like(_STEPS, iter(numbers)))
        found = np.array([[each.against_standard(q) for q in _QUALITIES] for each in trials])
        sizes, shifts = found.mean(axis=0).T
        return float(sizes.mean() + _SAME_LOOK * (shifts**2).mean())

    best, steps = np.array(_flattened(tuned_jpeg.TUNING)), np.array(_flattened(_STEPS))
    lowest, moves = cost(best), np.diag(steps)
    for move in moves:  # each keeps the middle frequencies as they are, so that the look stays
        for table in move[:12].reshape(3, 4):
            table[0] -= table[2:] @ (0.6, 0.15)
    for _ in range(sweeps):
        start = best
        for move in (*moves, None):
            move, before = (best - start) / 2 if move is None else move, lowest
            for sign in (1, -1):
                while (tried := cost(best + sign * move)) < lowest:
                    best, lowest = best + sign * move, tried
                if lowest < before:
                    move *= sign
                    break
            else:
                move *= 0.6
        cost(best)
        print(f"{np.expm1(lowest):+.2%}: {tuned_jpeg.TUNING}", flush=True)


if __name__ == "__main__":
    search(int(sys.argv[1]) if sys.argv[1:] else 6)
