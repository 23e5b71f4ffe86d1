"""JPEG, through Pillow's libjpeg-turbo."""

import io
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from PIL import Image, JpegImagePlugin, features

from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.common.arrays import Array
from chromafit.io.pillow_limits import lifted_limits
from chromafit.pixels.frame import Frame

_SUBSAMPLINGS = {"444": 0, "420": 2}


class Jpeg(PictureCodec):
    name, largest_side, typical_seconds = "jpeg", 65500, (0.02, 0.02, 0.02)
    defaults: ClassVar = {"optimize": 1, "progressive": 0}

    def version(self) -> str:
        turbo = features.version_feature("libjpeg_turbo")
        return f"libjpeg-turbo {turbo}" if turbo else f"libjpeg {features.version_codec('jpg')}"

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        return next(self.files(frame, extras, self.options | {"quality": quality}))

    def files(self, frame: Frame, extras: Metadata, *choices: dict[str, Any]) -> Iterator[bytes]:
        """libjpeg averages each block, so samples that are repeated reach the file unchanged."""
        planes = [frame.y, *(_repeated(plane, frame) for plane in (frame.u, frame.v))]
        picture = Image.merge("YCbCr", list(map(Image.fromarray, planes)))
        layout = {"subsampling": _SUBSAMPLINGS[frame.format], "icc_profile": extras.profile}
        for options in choices:
            # An optimised file must fit Pillow's one buffer, which noise would overflow.
            with lifted_limits(buffer=4 * frame.y.size + len(extras.profile)):
                picture.save(
                    file := io.BytesIO(), "JPEG", dpi=extras.dpi or (0, 0), **layout, **options
                )
            yield file.getvalue()

    def read_planes(self, data: bytes, like: Frame) -> Frame:
        def decoded(mode: str, shrink: int) -> Array:
            image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
            image.draft(mode, (max(1, image.width // shrink), max(1, image.height // shrink)))
            return np.asarray(image)

        # At half size, libjpeg gives 4:2:0 chroma as it was coded.
        chroma = decoded("YCbCr", 2 if like.format == "420" else 1)
        if chroma.shape[:2] != like.u.shape:  # a picture of one row or column is never shrunk
            chroma = chroma[::2, ::2]
        u, v = (np.ascontiguousarray(chroma[..., plane]) for plane in (1, 2))
        return like.with_planes(decoded("L", 1), u, v)


def _repeated(plane: Array, frame: Frame) -> Array:
    if frame.format == "444":
        return plane
    full = plane.repeat(2, axis=0).repeat(2, axis=1)
    return np.ascontiguousarray(full[: frame.height, : frame.width])
