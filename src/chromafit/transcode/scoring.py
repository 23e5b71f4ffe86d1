"""A picture file's SSIMULACRA2, as its makers' program measures it, and the search for a target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.io.decoded import Decoded, split_alpha
from chromafit.io.profiles import needs_converting, through
from chromafit.metrics import METRICS, TooSmallError

_BACKGROUNDS = 0.1, 0.9  # under transparency; the worse one counts
_MARGIN = 0.1  # by which our score may exceed the makers'
_ALSO_TRIED = 2  # qualities under the one found, since scores do not always rise with quality


class Encoded(NamedTuple):
    data: bytes
    quality: int
    score: float | None = None


def scorer_of(reference: Decoded) -> Callable[[Decoded], float] | None:
    """A function that scores images against the reference; None if that is too small."""
    alpha = split_alpha(reference.pixels)[1]
    greys = _BACKGROUNDS[: 1 if alpha is None or alpha.min() == reference.peak else None]
    try:
        scorers = [METRICS["ssimulacra2"].scorer(_seen(reference, grey)) for grey in greys]
    except TooSmallError:
        return None
    return lambda image: min(s(_seen(image, grey)) for s, grey in zip(scorers, greys, strict=True))


def _seen(image: Decoded, background: float) -> Array:
    """The image over a grey background, as sRGB on 0..255. A wider gamut is not clipped."""
    colours, alpha = split_alpha(image.pixels)
    converts = image.profile and needs_converting(image.profile)
    if alpha is None and image.peak == 255 and not converts:
        return colours
    values: Array = colours / np.float32(image.peak)
    if alpha is not None:
        cover = (alpha if colours.ndim == 2 else alpha[..., None]) / np.float32(image.peak)
        values = background + (values - background) * cover
    return 255 * (through(image.profile, values) if converts else values)


def smallest_reaching(target: float, scored_at: Callable[[int], Encoded]) -> Encoded:
    """Bisect the quality for the smallest file that reaches the target score."""
    scores, good = dict[int, float](), list[Encoded]()

    def reaches(quality: int) -> bool:
        if quality not in scores:
            scores[quality] = (file := scored_at(quality)).score or 0
            if scores[quality] >= min(target + _MARGIN, 100):
                good.append(file)
        return any(file.quality == quality for file in good)

    low, high = 0, 101
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle + 1, high)
    for quality in range(max(low - 1 - _ALSO_TRIED, 0), low):
        reaches(quality)
    if not good:
        best = max(scores.values()) - _MARGIN
        raise ChromafitError(f"no quality reaches a score of {target:g}: 4:2:0 gives {best:.1f}")
    return min(good, key=lambda file: len(file.data))
