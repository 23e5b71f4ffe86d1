"""Lossy WebP, through the libwebp that Pillow carries."""

import ctypes
from ctypes import byref
from functools import cache
from typing import Any, ClassVar

import numpy as np

from chromafit.codecs.libraries import INT, POINTER, SIZE, Bytes, declare, library_behind
from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import Array
from chromafit.pixels.frame import Frame

_ENCODER_ABI, _MUX_ABI = 0x0200, 0x0100  # libwebp compares only the high byte
_WITH_ALPHA, _MUX_OK = 4, 1
_ERRORS = {1: "memory ran out", 2: "memory ran out", 4: "an option is out of range"}
_TOO_MUCH = "the picture is too detailed for one WebP file; lower the quality, or shrink it"


class _Config(ctypes.Structure):
    _fields_ = (
        ("lossless", INT),
        ("quality", ctypes.c_float),
        ("method", INT),
        ("targets", INT * 3),
        *((name, INT) for name in ("segments", "sns_strength", "filter_strength")),
        ("filter_sharpness", INT),
        ("others", INT * 54),  # more than it has
    )


class _Picture(ctypes.Structure):
    _fields_ = (
        *((name, INT) for name in ("use_argb", "colorspace", "width", "height")),
        *((name, POINTER) for name in "yuv"),
        *((name, INT) for name in ("y_stride", "uv_stride")),
        ("a", POINTER),
        ("a_stride", INT * 3),
        ("argb", POINTER),
        ("argb_stride", INT * 4),
        *((name, POINTER) for name in ("writer", "custom_ptr", "info_type", "info", "stats")),
        ("error_code", INT),
        ("others", POINTER * 32),
    )


class _Writer(ctypes.Structure):
    _fields_ = (("written", Bytes), ("others", SIZE * 4))


@cache
def _libwebp() -> Any:
    return declare(
        library_behind("PIL._webp", "libwebp"),
        {
            "WebPConfigInitInternal": (INT, POINTER, INT, ctypes.c_float, INT),
            "WebPEncode": (INT, POINTER, POINTER),
            "WebPMemoryWriterClear": (None, POINTER),
            "WebPDecodeYUVInto": (POINTER, ctypes.c_char_p, SIZE, *(POINTER, SIZE, INT) * 3),
            "WebPMuxCreateInternal": (POINTER, POINTER, INT, INT),
            "WebPMuxSetChunk": (INT, POINTER, ctypes.c_char_p, POINTER, INT),
            "WebPMuxAssemble": (INT, POINTER, POINTER),
            "WebPMuxDelete": (None, POINTER),
            "WebPFree": (None, POINTER),
        },
    )


class Webp(PictureCodec):
    name, largest_side, typical_seconds = "webp", 16383, (0.15, 0.15, 0.15)
    # As cwebp's.
    defaults: ClassVar = {"method": 4, "segments": 4, "sns_strength": 50, "filter_strength": 60}

    def version(self) -> str:
        packed = _libwebp().WebPGetEncoderVersion()
        return f"libwebp {packed >> 16}.{packed >> 8 & 0xFF}.{packed & 0xFF}"

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        library, config, writer = _libwebp(), _Config(), _Writer()
        if not library.WebPConfigInitInternal(byref(config), 0, quality, _ENCODER_ABI):
            raise CodecError(f"{self.version()} has an interface that we do not know")
        for name, value in self.options.items():
            setattr(config, name, value)
        # Copies, since libwebp flattens what lies under full transparency.
        planes = [np.array(plane, order="C") for plane in frame.planes]
        picture = _Picture(0, 0, frame.width, frame.height, *(p.ctypes.data for p in planes))
        picture.y_stride, picture.uv_stride = frame.width, frame.u.shape[1]
        if extras.alpha is not None:
            planes.append(np.array(extras.alpha, order="C"))
            picture.colorspace, picture.a = _WITH_ALPHA, planes[3].ctypes.data
            picture.a_stride[0] = frame.width
        picture.writer = ctypes.cast(library.WebPMemoryWrite, POINTER)
        picture.custom_ptr = ctypes.addressof(writer)
        try:
            if not library.WebPEncode(byref(config), byref(picture)):
                raise CodecError(f"libwebp failed: {_ERRORS.get(picture.error_code, _TOO_MUCH)}")
            written: Bytes = writer.written
            chunks = {b"ICCP": extras.profile, b"EXIF": extras.exif}
            return _with_chunks(written, chunks) if any(chunks.values()) else written.copy()
        finally:
            library.WebPMemoryWriterClear(byref(writer))

    def read_planes(self, data: bytes, like: Frame) -> Frame:
        planes: list[Array] = [np.empty(plane.shape, np.uint8) for plane in like.planes]
        places = (value for p in planes for value in (p.ctypes.data, p.size, p.shape[1]))
        if not _libwebp().WebPDecodeYUVInto(data, len(data), *places):
            raise CodecError("libwebp cannot decode the file")
        return like.with_planes(*planes)


def _with_chunks(file: Bytes, chunks: dict[bytes, bytes]) -> bytes:
    library, whole = _libwebp(), Bytes()
    mux = library.WebPMuxCreateInternal(byref(file), 0, _MUX_ABI)
    try:
        results = [
            library.WebPMuxSetChunk(mux, name, byref(Bytes(address, len(data))), 0)
            for name, data in chunks.items()
            if (address := data and ctypes.cast(ctypes.c_char_p(data), POINTER))
        ]
        if {*results, library.WebPMuxAssemble(mux, byref(whole))} != {_MUX_OK}:
            raise CodecError("libwebp cannot add the colour profile or the resolution")
        return whole.copy()
    finally:
        library.WebPFree(whole.data)
        library.WebPMuxDelete(mux)
