"""Random screens: panels that hold text, charts, icons and pictures."""

import string
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from chromafit.common.arrays import Array, quantise

_FACES = (
    *("DejaVuSans", "DejaVuSansMono") * 3,
    *("DejaVuSans-Bold", "DejaVuSansMono-Bold", "DejaVuSans-Oblique", "DejaVuSerif"),
    *("cmss10", "cmtt10", "STIXGeneral"),
)
_LETTERS = list(string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits + ".,:-/()[]=")


def screen(side: int, photographs: Sequence[Array], random: Generator) -> Array:
    canvas = np.empty((side, side, 3))
    _fill(canvas, photographs, random)
    return quantise(canvas, 255)


def _fill(panel: Array, photographs: Sequence[Array], random: Generator) -> None:
    if (longer := max(panel.shape[:2])) > random.uniform(110, 330):
        at = int(longer * random.uniform(0.25, 0.75))
        for part in np.split(panel, [at], axis=panel.shape.index(longer)):
            _fill(part, photographs, random)
        return
    panel[:] = _colour(random, 0.65)
    if random.random() < 0.15:
        ramp = np.linspace(0, random.random(), len(panel))[:, None, None]
        panel += ramp * (_colour(random, 0.3) - panel)
    painters: list[Callable[[], None]] = [
        lambda: _text(panel, random),
        lambda: _shapes(panel, random),
        lambda: _icons(panel, photographs, random),
        lambda: _pixel_art(panel, random),
    ]
    for painter in random.choice(4, random.integers(1, 3), p=[0.48, 0.29, 0.15, 0.08]):
        painters[painter]()


def _colour(random: Generator, grey_chance: float) -> Array:
    if random.random() < grey_chance:
        level = random.choice([255, 255, 0, *random.uniform([10, 180, 0], [60, 255, 255])])
        tinted: Array = np.rint(level + random.choice([0, 6]) * random.normal(size=3))
        return tinted.clip(0, 255)
    if random.random() < 0.3:
        return random.choice([0.0, 128, 255], 3, p=[0.45, 0.15, 0.4])
    return np.rint(255 * random.beta(0.7, 0.7, 3))


@cache
def _font(face: str, size: int) -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path(), "fonts/ttf", f"{face}.ttf")
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _paint(panel: Array, cover: Array, ink: Array, gamma: float = 1) -> None:
    ground = panel.clip(0) ** gamma
    panel[:] = (ground + cover * (ink**gamma - ground)).clip(0) ** (1 / gamma)


def _text(panel: Array, random: Generator) -> None:
    """Smoothed, in bare pixels, or with a cover for each of the display's three stripes."""
    style = random.choice(["smooth", "bare", "striped"], p=[0.55, 0.17, 0.28])
    scale, size = 3 if style == "striped" else 1, round(9 * 3.6 ** (random.random() ** 1.4))
    font, (height, width) = _font(random.choice(_FACES), scale * size), panel.shape[:2]
    masks = [Image.new("L", (scale * width, scale * height)) for _ in range(random.integers(1, 5))]
    pens = [ImageDraw.Draw(mask) for mask in masks]
    for top in range(2, height, round(size * random.uniform(1.1, 2))):
        left = int(random.integers(12))
        while left < width * random.uniform(0.6, 2):
            word = "".join(random.choice(_LETTERS, random.integers(2, 12))) + " "
            pen = pens[random.integers(len(pens))]
            pen.fontmode = "1" if style == "bare" else "L"
            pen.text((scale * left, scale * top), word, 255, font)
            left += round(font.getlength(word) / scale)
    gamma, skirt = random.choice([1, 1, 1.4, 2.2]), random.choice([0, 0.1, 0.35])
    for mask in masks:
        cover = np.asarray(mask) / 255
        if style == "striped":
            cover = ndimage.correlate1d(cover, np.array([skirt, 1, 1, 1, skirt]) / (3 + 2 * skirt))
            cover = cover.reshape(height, 3, -1)
            cover = cover[:, 1] if skirt == 0.1 else cover.mean(axis=1)
        ink = _colour(random, 0.7 if style == "striped" else 0.25)
        _paint(panel, cover.reshape(height, width, -1), ink, gamma)


def _shapes(panel: Array, random: Generator) -> None:
    height, width = panel.shape[:2]
    scale = int(random.choice([1, 4, 4]))
    for _ in range(random.integers(2, 9)):
        mask = Image.new("L", (scale * width, scale * height))
        pen, kind = ImageDraw.Draw(mask), random.integers(5)
        stroke, fill = round(scale * random.choice([1, 1, 1.5, 2, 3, 5])), random.choice([0, 255])
        for _ in range(random.integers(1, 5)):
            x, y = (scale * random.integers([width, height])).tolist()
            wide, tall = (scale * np.exp(random.uniform(1.2, 4.5, 2)).astype(int)).tolist()
            box = x, y, x + wide - 1, y + tall - 1
            if kind < 2:
                pen.rounded_rectangle(
                    box, int(kind * scale * random.integers(2, 12)), int(fill), 255, stroke
                )
            elif kind == 2:
                pen.ellipse((x, y, x + wide, y + wide), int(fill), 255, stroke)
            elif kind == 3:
                pen.line(
                    (0, y, mask.width, y) if wide > tall else (x, 0, x, mask.height), 255, stroke
                )
            else:
                across = np.linspace(0, mask.width, random.integers(2, 25))
                down = y + random.normal(0, 3 * tall / len(across), len(across)).cumsum()
                pen.line(np.column_stack([across, down]).ravel().tolist(), 255, stroke, "curve")
        _paint(panel, np.asarray(mask.reduce(scale))[..., None] / 255, _colour(random, 0.2))


def _icons(panel: Array, photographs: Sequence[Array], random: Generator) -> None:
    for _ in range(random.integers(1, 10)):
        side = round(np.exp(random.uniform(2.7, 5)))
        picture = Image.fromarray(photographs[int(random.integers(len(photographs)))])
        if random.random() < 0.5:
            _shapes(drawing := np.full((96, 96, 3), _colour(random, 0.3)), random)
            picture = Image.fromarray(quantise(drawing, 255))
        picture = picture.resize((side, side), Image.Resampling.LANCZOS)
        if random.random() < 0.15:
            picture = picture.convert("P").convert("RGB")  # dithered
        _paste(panel, np.asarray(picture), random)


def _pixel_art(panel: Array, random: Generator) -> None:
    for _ in range(random.integers(1, 10)):
        palette = np.array([_colour(random, 0.4) for _ in range(random.integers(2, 6))])
        field = ndimage.gaussian_filter(random.normal(size=(32, 32)), random.uniform(0.7, 4))
        field = field / field.std() + random.choice([0, 0, 0.5]) * (np.indices((32, 32)).sum(0) % 2)
        zoom = random.choice([1, 1, 2, 3])
        _paste(
            panel,
            palette[field.round().astype(int) % len(palette)].repeat(zoom, 0).repeat(zoom, 1),
            random,
        )


def _paste(panel: Array, picture: Array, random: Generator) -> None:
    top, left = random.integers(panel.shape[:2])
    place = panel[top : top + len(picture), left : left + len(picture)]
    place[:] = picture[: place.shape[0], : place.shape[1]]
