"""JPEG with quantisation tables of our own, which benchmarks/jpeg_tables.py searches for."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from chromafit.codecs.jpeg import Jpeg
from chromafit.codecs.picture_codec import Metadata
from chromafit.common.arrays import Array
from chromafit.pixels.frame import Frame

FREQUENCY = np.hypot(*np.indices((8, 8))).ravel() / 7
# A table's logarithm is a sum of these. At quality 75 it is not scaled.
_TERMS = np.array([FREQUENCY**0, FREQUENCY == 0, FREQUENCY**0.5, FREQUENCY**2])


class Tuning(NamedTuple):
    tables: tuple[tuple[float, ...], ...]  # for Y, Cb and Cr, the weights of the terms
    growth: tuple[tuple[float, ...], ...]  # the power of libjpeg's scale: at DC, and its rise
    dead_zone: tuple[float, ...]  # in steps: at DC, and its rise with frequency
    sharpening: tuple[float, ...]  # of chroma


TUNING = Tuning(
    tables=((1.942, -0.25, 0.952, 0.51), (1.26, -0.24, 2.2, 0.3), (1.476, 0.3, 1.9, 0.06)),
    growth=((0.8, 0.15), (1.054, -0.5), (0.7, -0.09)),
    dead_zone=(0.6, 0.079),
    sharpening=(0.05,),
)


def tuned_steps(quality: int) -> Array:
    """The three tables, row by row. A quality looks about as it does with the standard's."""
    scale = 100 / max(quality, 1) if quality < 50 else (100 - quality) / 25
    powers = np.array(TUNING.growth) @ [FREQUENCY**0, FREQUENCY]
    steps: Array = np.exp(np.array(TUNING.tables) @ _TERMS) * scale**powers
    return np.rint(steps).clip(1, 255).astype(int)


class TunedJpeg(Jpeg):
    name, typical_seconds = "jpeg-tuned", (0.06, 0.06, 0.06)
    defaults: ClassVar = {"optimize": 1, "progressive": -1}  # -1 takes whichever is smaller

    def encoder_arguments(self, frame: Frame, qp: int, sequence_info: object = None) -> list[str]:
        return [*super().encoder_arguments(frame, qp), f"tables={TUNING.tables, TUNING.growth}"]

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        options: dict[str, Any] = self.options | {"qtables": tuned_steps(quality).tolist()}
        kinds = (0, 1) if options["progressive"] < 0 else (options["progressive"],)
        return min(
            self.files(frame, extras, *(options | {"progressive": k} for k in kinds)), key=len
        )
