"""jpegli at its defaults, as a peer. It takes RGB, and makes its own 4:2:0."""

from importlib.metadata import PackageNotFoundError, version
from typing import ClassVar

import numpy as np

from chromafit.codecs.jpeg import Jpeg
from chromafit.codecs.picture_codec import Metadata
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import quantise
from chromafit.pixels.frame import Frame


class Jpegli(Jpeg):
    name, typical_seconds = "jpegli", (0.06, 0.06, 0.06)
    defaults: ClassVar[dict[str, int]] = {}

    def version(self) -> str:
        try:
            return f"in pyjpegli {version('pyjpegli')}"
        except PackageNotFoundError as error:
            raise CodecError("the encoder is missing: pip install pyjpegli") from error

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        import pyjpegli

        rgb = quantise(frame.colour.to_rgb(np.dstack(frame.planes), 255))
        return bytes(pyjpegli.encode(rgb.tobytes(), frame.width, frame.height, max(quality, 1)))
