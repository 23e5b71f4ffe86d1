"""A sensor's dump: Bayer frames with no header, whose name or options say what they are."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from chromafit.common.errors import ChromafitError, error_context
from chromafit.io import raw, raw_names
from chromafit.io.decoded import Decoded
from chromafit.io.pixel_formats import parse_pixel_format


def is_dump(path: str | Path, layout: str | None = None) -> bool:
    with suppress(ChromafitError):  # a name that is not read is some other reader's to refuse
        stated = layout or raw_names.parse_raw_name(path).layout or ""
        return stated.lower().startswith("bayer") and os.path.isfile(path)
    return False


def read_dump(
    path: str | Path, size: str | None = None, layout: str | None = None
) -> Iterator[Decoded]:
    named = raw_names.parse_raw_name(path).overruled(path, size=size)
    if not named.size:
        raise ChromafitError(
            f"{path}: a headerless mosaic needs a name like Desk_64x48_bayer_rggb8.raw"
        )
    format = parse_pixel_format(layout or named.pixel_format(path))
    (width, height), length = raw.parse_size(named.size), os.path.getsize(path)
    with error_context(str(path)):
        if length % (each := format.length(height, width)):
            raise ChromafitError(
                f"it is cut short or misnamed: its {length} bytes are no multiple of the {each} of "
                f"a {named.size} {format.name} frame"
            )
    with open(path, "rb") as stream:
        for data in raw.read_chunks(stream, each, str(path)):
            with error_context(str(path)):
                pixels = format.unpack(data, height, width)
            yield Decoded(pixels, (1 << format.depth) - 1, pattern=format.pattern)
