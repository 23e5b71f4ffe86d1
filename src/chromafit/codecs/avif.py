"""AVIF, through the libavif and libaom that imagecodecs carries."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_uint16, c_uint32
from functools import cache
from typing import Any, ClassVar

import numpy as np

from chromafit.codecs.libraries import INT, POINTER, SIZE, Bytes, declare, library_behind
from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import Array, rescaled
from chromafit.pixels.frame import Frame, stored_type

_FORMATS = {"444": 1, "422": 2, "420": 3}
_MATRICES = {"bt709": 1, "paper": 6, "bt601": 6, "ycgco": 8, "bt2020": 9}  # as in H.273
_SRGB, _UNSTATED = (1, 13), (2, 2)
_COLOUR_PLANES, _ALPHA_PLANE, _AOM, _LOSSLESS = 1, 2, 1, 100
_SCREEN_TOOLS = b"c:tune-content", b"screen"


class _Image(ctypes.Structure):
    """The start of avifImage, which libavif keeps as it is throughout version 1."""

    _fields_ = (
        *((name, c_uint32) for name in ("width", "height", "depth", "format", "is_full", "siting")),
        ("planes", POINTER * 3),
        ("strides", c_uint32 * 3),
        ("owns_planes", INT),
        ("alpha", POINTER),
        *((name, c_uint32) for name in ("alpha_stride", "owns_alpha", "is_premultiplied")),
        ("profile", Bytes),
        *((name, c_uint16) for name in ("primaries", "transfer", "matrix")),
    )

    def plane(self, index: int, shape: tuple[int, ...]) -> Array:
        """A view of Y, U, V or alpha."""
        address = (*self.planes, self.alpha)[index]
        stride = (*self.strides, self.alpha_stride)[index]
        memory = (ctypes.c_char * (shape[0] * stride)).from_address(address)
        return np.frombuffer(memory, stored_type(self.depth)).reshape(shape[0], -1)[:, : shape[1]]


class _Encoder(ctypes.Structure):
    """The first fields of libavif's avifEncoder."""

    _fields_ = (
        *((name, INT) for name in ("codec", "threads", "speed", "keyframe_interval")),
        ("timescale", ctypes.c_uint64),
        *((name, INT) for name in ("repetitions", "layers", "quality", "alpha_quality")),
    )


@cache
def _libavif() -> Any:
    library = declare(
        library_behind("imagecodecs._avif", "libavif"),
        {
            "avifVersion": (c_char_p,),
            "avifCodecVersions": (None, c_char_p),
            "avifResultToString": (c_char_p, INT),
            "avifImageCreate": (ctypes.POINTER(_Image), *[c_uint32] * 4),
            "avifImageAllocatePlanes": (INT, POINTER, c_uint32),
            "avifImageSetProfileICC": (INT, POINTER, c_char_p, SIZE),
            "avifImageSetMetadataExif": (INT, POINTER, c_char_p, SIZE),
            "avifEncoderCreate": (ctypes.POINTER(_Encoder),),
            "avifEncoderSetCodecSpecificOption": (INT, POINTER, c_char_p, c_char_p),
            "avifEncoderWrite": (INT, POINTER, POINTER, POINTER),
            "avifDecoderCreate": (POINTER,),
            "avifDecoderReadMemory": (INT, POINTER, POINTER, c_char_p, SIZE),
            **{f"avif{part}Destroy": (None, POINTER) for part in ("Image", "Encoder", "Decoder")},
            "avifRWDataFree": (None, POINTER),
        },
    )
    if not library.avifVersion().startswith(b"1."):
        raise CodecError(f"libavif {library.avifVersion().decode()} is not of version 1")
    return library


@contextmanager
def _created(part: str, *arguments: int) -> Iterator[Any]:
    if not (pointer := getattr(_libavif(), f"avif{part}Create")(*arguments)):
        raise CodecError("libavif failed: memory ran out")
    try:
        yield pointer
    finally:
        getattr(_libavif(), f"avif{part}Destroy")(pointer)


def _check(result: int) -> None:
    if result:
        raise CodecError(f"libavif failed: {_libavif().avifResultToString(result).decode()}")


def _shows_a_screen(frame: Frame) -> bool:
    """Whether a tenth of its 16x16 blocks hold strong marks on a flat ground.

    libaom's own test counts a block's luma values. Fitted luma has more of them, so text
    could lose the screen tools, and take twice the bits.
    """
    rows, columns = frame.height // 16, frame.width // 16
    blocks = frame.y[: 16 * rows, : 16 * columns].reshape(rows, 16, columns, 16)
    # Down the rows first, which is much the faster order.
    contrast = blocks.max(axis=1).max(axis=2) - blocks.min(axis=1).min(axis=2)
    repeats = (blocks[..., 1:] == blocks[..., :-1]).sum(axis=1, dtype=np.uint8).sum(axis=2)
    marked = (contrast > frame.colour.peak // 5) & (repeats >= 16 * 15 // 2)
    return bool(10 * marked.sum() > marked.size)


class Avif(PictureCodec):
    name, largest_side, typical_seconds = "avif", 32768, (0.7, 0.7, 0.7)
    defaults: ClassVar = {"speed": 6}  # as avifenc's

    def version(self) -> str:
        codecs = ctypes.create_string_buffer(256)
        _libavif().avifCodecVersions(codecs)
        aom = re.search(r"aom \S+:v?([\d.]+)", codecs.value.decode())
        return f"libavif {_libavif().avifVersion().decode()}, libaom {aom[1] if aom else 'unknown'}"

    def write(self, frame: Frame, quality: int, extras: Metadata) -> bytes:
        library, colour, file = _libavif(), frame.colour, Bytes()
        layout = frame.width, frame.height, colour.depth, _FORMATS[frame.format]
        planes = [plane for plane in (*frame.planes, extras.alpha) if plane is not None]
        with _created("Image", *layout) as pointer, _created("Encoder") as encoder:
            image, settings = pointer.contents, encoder.contents
            image.is_full, image.matrix = colour.range == "full", _MATRICES[colour.matrix]
            usual = _UNSTATED if extras.profile else _SRGB
            image.primaries, image.transfer = extras.code_points or usual
            _check(library.avifImageSetProfileICC(pointer, extras.profile, len(extras.profile)))
            if exif := extras.exif:
                _check(library.avifImageSetMetadataExif(pointer, exif, len(exif)))
            wanted = _COLOUR_PLANES | (_ALPHA_PLANE if len(planes) == 4 else 0)
            _check(library.avifImageAllocatePlanes(pointer, wanted))
            for index, plane in enumerate(planes):
                image.plane(index, plane.shape)[:] = plane
            # One thread, since libaom's output depends on their number.
            settings.codec, settings.threads, settings.speed = _AOM, 1, self.options["speed"]
            settings.quality, settings.alpha_quality = quality, _LOSSLESS
            if _shows_a_screen(frame):
                _check(library.avifEncoderSetCodecSpecificOption(encoder, *_SCREEN_TOOLS))
            try:
                _check(library.avifEncoderWrite(encoder, pointer, byref(file)))
                return file.copy()
            finally:
                library.avifRWDataFree(byref(file))

    def read_planes(self, data: bytes, like: Frame) -> Frame:
        with _created("Image", 0, 0, 0, 0) as pointer, _created("Decoder") as decoder:
            _check(_libavif().avifDecoderReadMemory(decoder, pointer, data, len(data)))
            image, shapes = pointer.contents, (plane.shape for plane in like.planes)
            return like.with_planes(*(image.plane(*at).copy() for at in enumerate(shapes)))

    def read_rgb(self, data: bytes, peak: int = 255) -> Array:
        if peak == 255:
            return super().read_rgb(data)
        import imagecodecs  # Pillow would drop the low bits

        rgb = imagecodecs.avif_decode(data)[..., :3]
        return rescaled(rgb, 255 if rgb.dtype == np.uint8 else 1023, peak)
