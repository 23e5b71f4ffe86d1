"""mozjpeg with all its tools on, as a peer. libvips carries it, and hands it only RGB."""

from importlib.metadata import version
from typing import Any, ClassVar

import numpy as np

from chromafit.codecs.jpeg import Jpeg
from chromafit.codecs.picture_codec import Metadata
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import quantise
from chromafit.pixels.frame import Frame


def _vips() -> Any:
    try:
        version("pyvips-binary")  # a system's libvips is seldom built with mozjpeg
        import pyvips
    except ImportError as error:
        raise CodecError("the encoder is missing: pip install 'pyvips[binary]'") from error
    return pyvips


class Mozjpeg(Jpeg):
    """mozjpeg, which takes full chroma and makes its own 4:2:0."""

    name, typical_seconds = "mozjpeg", (0.15, 0.15, 0.15)
    # As its cjpeg's.
    defaults: ClassVar = {
        "quant_table": 3,
        **dict.fromkeys(("optimize_coding", "interlace", "optimize_scans"), 1),
        **dict.fromkeys(("trellis_quant", "overshoot_deringing"), 1),
    }

    def version(self) -> str:
        return "in libvips " + ".".join(str(_vips().version(part)) for part in range(3))

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        rgb = quantise(frame.colour.to_rgb(np.dstack(frame.planes), 255))
        image = _vips().Image.new_from_array(rgb, interpretation="srgb")
        settings = {"Q": max(quality, 1), "subsample_mode": "on", "keep": 0}
        return bytes(image.jpegsave_buffer(**settings, **self.options))
