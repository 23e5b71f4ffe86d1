"""Generated screen content: the sharp, saturated edges that 4:2:0 hurts most."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from chromafit.common.arrays import Array
from chromafit.common.paths import package_folder

_SIZE = 384, 256
_INKS = "#e02020", "#1060e0", "#10a040", "#f09000", "#a020c0", "#00a0b0"
_SENTENCES = (
    "Three quarters of the colour is dropped",
    "before the encoder sees a single pixel.",
    "Thin red strokes turn dark and muddy,",
    "and blue ones bleed into their ground.",
    "0123456789 (){}[] <=> +-*/ #%&@ ?!",
)
_CODE = (
    (("def ", "#ff79c6"), ("average", "#50fa7b"), ("(plane):", "#f8f8f2")),
    (("    # one sample for each block", "#6272a4"),),
    (("    rows ", "#f8f8f2"), ("= ", "#ff79c6"), ("plane[::", "#8be9fd"), ("2", "#bd93f9")),
    (("    if not ", "#ff79c6"), ("rows.size:", "#f8f8f2")),
    (("        raise ", "#ff79c6"), ("Empty", "#ff5555"), ('("no rows")', "#f1fa8c")),
    (("    return ", "#ff79c6"), ("rows ", "#f8f8f2"), ("/ ", "#ff79c6"), ("4.0", "#ffb86c")),
)


def _font(size: int, face: str = "DejaVuSans") -> ImageFont.FreeTypeFont:
    """matplotlib ships these fonts, so every install draws the same letters."""
    path = package_folder("matplotlib") / "mpl-data/fonts/ttf" / f"{face}.ttf"
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _text(draw: ImageDraw.ImageDraw) -> None:
    top = 6
    for line in range(13):
        size = 10 + line * 2 // 3
        draw.text((8, top), _SENTENCES[line % 5], _INKS[line % 6], _font(size))
        top += size + 5


def _code(draw: ImageDraw.ImageDraw) -> None:
    draw.rectangle((0, 0, *_SIZE), "#282a36")
    font = _font(13, "DejaVuSansMono")
    for line in range(14):
        draw.text((4, 4 + 18 * line), f"{line + 1:2}", "#6272a4", font)
        left = 32.0
        for words, ink in _CODE[line % 7] if line % 7 < len(_CODE) else ():
            draw.text((left, 4 + 18 * line), words, ink, font)
            left += draw.textlength(words, font)


def _lines(draw: ImageDraw.ImageDraw) -> None:
    draw.rectangle((192, 0, *_SIZE), "black")
    for k in range(24):
        ink = _INKS[k % 6]
        draw.line((8 + 15 * k, 8, 8 + 15 * k, 70), ink, 1 + k % 2)
        draw.line((190, 250, 8 + 16 * k, 130), ink)
    for k, ink in enumerate(_INKS):
        draw.line((8, 80 + 7 * k, 376, 80 + 7 * k), ink)
        for centre in (45, 340):
            draw.circle((centre, 215), 6 + 5 * k, outline=ink)


def _chart(draw: ImageDraw.ImageDraw) -> None:
    for level in range(6):
        draw.line((30, 236 - 40 * level, 376, 236 - 40 * level), "#d0d0d0")
        draw.text((4, 230 - 40 * level), str(20 * level), "#404040", _font(10))
    for bar in range(18):
        left = 36 + 19 * bar
        draw.rectangle((left, 220 - 37 * bar % 70, left + 13, 236), _INKS[bar % 6])
    across = np.arange(30, 377, 4)
    for k, ink in enumerate(_INKS[:4]):
        heights = np.rint(60 + 18 * k + 28 * np.sin(across / (23 + 9 * k) + k))
        draw.line(list(zip(across.tolist(), heights.tolist(), strict=True)), ink, 2)
        draw.text((40 + 84 * k, 6), f"series {k + 1}", ink, _font(12))


def _red_on_blue(draw: ImageDraw.ImageDraw) -> None:
    pairs = ("red", "blue"), ("blue", "red"), ("magenta", "green"), ("yellow", "blue")
    for band, (ink, ground) in enumerate(pairs):
        draw.rectangle((0, 64 * band, 384, 64 * band + 64), ground)
        draw.text((8, 64 * band + 4), f"{ink} on {ground}", ink, _font(22, "DejaVuSans-Bold"))
        draw.text((8, 64 * band + 38), _SENTENCES[band], ink, _font(15))


SCREENS: dict[str, Callable[[ImageDraw.ImageDraw], None]] = {
    "chart": _chart,
    "code": _code,
    "lines": _lines,
    "red-on-blue": _red_on_blue,
    "text": _text,
}


def draw_screen(name: str) -> Array:
    image = Image.new("RGB", _SIZE, "white")
    SCREENS[name](ImageDraw.Draw(image))
    return np.asarray(image)
