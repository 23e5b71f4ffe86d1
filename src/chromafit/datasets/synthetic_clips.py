"""Generated clips, for trying sequences with no download: a pan, moving things, and scrolling."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from PIL import Image

from chromafit.common.arrays import Array, block_means, quantise
from chromafit.common.paths import package_folder
from chromafit.datasets.screen import draw_screen

FRAMES, HEIGHT, WIDTH, RATE = 17, 144, 256, "25"


@cache
def _photograph(name: str) -> Array:
    with Image.open(package_folder("skimage") / f"data/{name}.png") as image:
        return np.asarray(image.convert("RGB"))


def _window(name: str, top: int, left: int) -> Array:
    """Halved, so that an odd step is half a pixel, as in a camera's motion."""
    return quantise(block_means(_photograph(name)[top:, left:][: 2 * HEIGHT, : 2 * WIDTH]))


def _pan(number: int) -> Array:
    return _window("motorcycle_left", 90 + number, 60 + 7 * number)


def _balls(number: int) -> Array:
    """Over a still ground, with a sensor's noise."""
    frame = _window("coffee", 60, 40).astype(float)
    rows, columns = np.indices((HEIGHT, WIDTH))
    for k, colour in enumerate([(230, 30, 40), (20, 90, 230), (30, 200, 80), (240, 200, 20)]):
        row, column = 24 + 32 * k + 9 * np.sin(number / 4 + k), 30 + 45 * k + (3.3 - k) * number
        cover = (13 - np.hypot(rows - row, columns - column)).clip(0, 1)[..., None]
        frame += cover * (colour - frame)
    return quantise(frame + np.random.default_rng(number).normal(0, 1.5, frame.shape))


def _scroll(number: int) -> Array:
    return _code()[3 * number : 3 * number + HEIGHT, :WIDTH]


@cache
def _code() -> Array:
    return draw_screen("code")


CLIPS: dict[str, Callable[[int], Array]] = {"balls": _balls, "pan": _pan, "scroll": _scroll}


def draw_clip(name: str) -> Iterator[Array]:
    return map(CLIPS[name], range(FRAMES))
