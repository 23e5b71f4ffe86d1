"""An image's black and white levels: those of a mosaic's tags, and those that the user gives."""

from typing import Any

import numpy as np

from chromafit.common.arrays import Array, rescaled, sample_type
from chromafit.common.errors import ChromafitError, notify
from chromafit.io.decoded import UNSTATED_PATTERN, Decoded, split_alpha
from chromafit.pixels.kinds import PATTERNS

_SENSOR_PEAK = 16383  # a 16-bit file that stays under this may hold 10- to 14-bit data


def tagged_mosaic(samples: Array, page: Any) -> Decoded:
    """The active area of a DNG's or a CFA TIFF's `page`, between the levels in its tags.

    `samples` are those of the whole sensor, and linear. Patterns start at the area's corner.
    """
    top, left, bottom, right = page.tags.valueof("ActiveArea", (0, 0, *samples.shape))
    samples = samples[top:bottom, left:right]
    colours = page.tags.valueof("CFAPlaneColor", (0, 1, 2))
    pattern = "".join("RGBCMYW"[colours[at]] for at in page.tags.valueof("CFAPattern", ()))
    if pattern and pattern not in PATTERNS["bayer"]:
        raise NotImplementedError(f"a mosaic of the pattern {pattern}, which is not Bayer's")
    peak = int(_numbers(page, "WhiteLevel", (1 << page.bitspersample) - 1)[0])
    orientation = int(page.parent.pages.first.tags.valueof("Orientation", 1))
    mosaic = Decoded(samples, peak, orientation, pattern=pattern or UNSTATED_PATTERN)
    if not any(tag.name.startswith("BlackLevel") for tag in page.tags):
        return mosaic._replace(pixels=np.minimum(samples, peak))
    cell = _numbers(page, "BlackLevel").reshape(page.tags.valueof("BlackLevelRepeatDim", (-1, 1)))
    cell = cell.reshape(2, 2) if cell.shape == (4, 1) else cell  # some writers omit the repeat
    blacks = tiled(cell, samples.shape) + _numbers(page, "BlackLevelDeltaH")
    return above_black(mosaic, blacks + _numbers(page, "BlackLevelDeltaV")[:, None])


def _numbers(page: Any, name: str, default: int = 0) -> Array:
    tag = page.tags.get(name)
    values = np.ravel(default if tag is None else tag.value).astype(np.float32)
    return values[::2] / values[1::2] if tag and tag.dtype.name.endswith("RATIONAL") else values


def tiled(cell: Array, shape: tuple[int, ...]) -> Array:
    """The cell, repeated from the top-left corner over that shape."""
    repeats = [-(-size // own) for size, own in zip(shape, cell.shape, strict=True)]
    return np.tile(cell, repeats)[: shape[0], : shape[1]]


def above_black(mosaic: Decoded, blacks: Array) -> Decoded:
    """Subtract each pixel's black. As in DNG, white is the peak less the highest of them."""
    black = round(float(blacks.max()))
    if (peak := mosaic.peak - black) < 1:
        raise NotImplementedError(f"the black level {black} under white at {mosaic.peak}")
    pixels = np.rint(mosaic.pixels - blacks.astype(np.float32)).clip(0, peak)
    remark = (
        f"its {mosaic.pattern} mosaic was read, with black at {black} and white at {mosaic.peak}"
    )
    return mosaic._replace(
        pixels=pixels.astype(sample_type(peak)), peak=peak, remarks=[remark], black=black
    )


def with_levels(image: Decoded, black: int | None, white: int | None, name: object) -> Decoded:
    """Apply the user's levels, which are stored values. Samples under black become 0."""
    if white is not None and image.peak > 255:
        image = _with_white(image, white, name)
    if not black:
        return image
    if image.black is not None or image.pixels.ndim != 2:
        why = "it is no mosaic" if image.black is None else f"it states its own, {image.black}"
        notify(f"{name}: the black level {black} is not used, as {why}")
        return image
    if not 0 < black < image.peak:
        raise ChromafitError(
            f"{name}: its black level must be from 0 to {image.peak - 1}, not {black}"
        )
    pixels = np.maximum(image.pixels, black) - black
    if (peak := image.peak - black) <= 255:
        pixels, peak = rescaled(pixels, peak, 255).astype(np.uint8), 255
    return image._replace(pixels=pixels, peak=peak, black=black)


def brightest(image: Decoded) -> int:
    """The image's highest sample, as its file stored it."""
    return int(split_alpha(image.pixels)[0].max()) + (image.black or 0)


def mean_level(image: Decoded, black: int | None = None, white: int | None = None) -> float:
    """The image's mean on 0..1, if it were read between these levels as `with_levels` does."""
    taken_off = image.black or 0
    if not black or image.black is not None or image.pixels.ndim != 2:
        black = taken_off
    if white is None or image.peak <= 255:
        white = image.peak + taken_off
    stored = float(split_alpha(image.pixels)[0].mean()) + taken_off
    return (stored - black) / max(white - black, 1)


def _with_white(image: Decoded, white: int, name: object) -> Decoded:
    (colours, alpha), black = split_alpha(image.pixels), image.black or 0
    if not (least := max(brightest(image), black + 256)) <= white <= 65535:
        raise ChromafitError(
            f"{name}: it holds values up to {brightest(image)}, so its white level must be from "
            f"{least} to 65535, not {white}"
        )
    if alpha is not None:
        colours = np.dstack([colours, rescaled(alpha, image.peak, white)])
    return image._replace(pixels=colours, peak=white - black)


def check_white_is_known(image: Decoded | None, white: int | None, name: object) -> None:
    """Refuse a 16-bit image that may hold fewer bits, unless its white level is given."""
    if not image or image.transfer:  # HDR has a fixed scale
        return
    if white is None and image.peak == 65535 and 0 < brightest(image) <= _SENSOR_PEAK:
        bits = max(10, brightest(image).bit_length() + brightest(image).bit_length() % 2)
        raise ChromafitError(
            f"{name}: its top bits are unused. Give --white-level {2**bits - 1} for {bits}-bit "
            "data, or 65535 for a dark 16-bit image (in an experiment, `white_level`)"
        )
