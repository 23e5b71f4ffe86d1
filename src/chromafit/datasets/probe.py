"""Reading every input once before any job starts, so that all the bad ones are named together."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.common.errors import ChromafitError, describe, notify
from chromafit.datasets.catalogue import DatasetItem
from chromafit.datasets.public_clips import PUBLIC_CLIPS
from chromafit.demosaickers.develop import Development
from chromafit.io.decoded import Decoded
from chromafit.io.decoding import decode_image
from chromafit.io.levels import check_white_is_known, with_levels
from chromafit.io.raw_names import is_named_pq, parse_raw_name
from chromafit.io.stated import USUAL_TIMING, is_hd, parse_rate

# Means, for the images that are checked by their checksums or drawn.
_USUAL_PIXELS = {
    "kodak": 768 * 512,
    "imax": 500 * 500,
    "gb82": 576 * 576,
    "gb82-sc": 2_500_000,
    "hdr": 660_000,
    "screen": 384 * 256,
}


class InputInfo(NamedTuple):
    """The size, depth and format of an input, which the planner needs."""

    pixels: int
    is_deep: bool = False
    pattern: str = ""  # if the file says that it is a Bayer mosaic
    frames: int = 1
    rate: str = ""  # of a sequence
    is_yuv: bool = False
    matrix: str = ""  # where a YUV file states it, like the range
    range: str = ""
    is_hd: bool = False  # so it has no default matrix
    transfer: str = ""  # if it is HDR
    plane_peak: int = 0  # of a file that has one plane, which the kind bayer takes for a mosaic
    development: Development = None
    has_other_primaries: bool = False  # it is tagged with others than BT.2020's

    def with_image(self, image: Decoded | None) -> "InputInfo":
        """A copy with what the first image says of its mosaic."""
        if image is None or image.pixels.ndim != 2:
            return self
        return self._replace(
            pattern=image.pattern, plane_peak=image.peak, development=image.development
        )


@cache
def probe_input(item: DatasetItem) -> InputInfo:
    """Read one image or sequence whole, unless it is still to be drawn or downloaded."""
    if item.read_options is not None:
        return _sequence_info(item)
    if item.downloaded or not item.path:
        return InputInfo(
            _USUAL_PIXELS[item.dataset], bool(item.nits), transfer="pq" if item.nits else ""
        )
    image = decode_image(item.path, item.nits)
    if not is_named_pq(item.path):
        check_white_is_known(image, item.white_level, item.path)
    image = with_levels(image, item.black_level, item.white_level, item.path)
    height, width = image.pixels.shape[:2]
    info = InputInfo(height * width, image.peak > 255, transfer=image.transfer)
    return info.with_image(image)._replace(has_other_primaries=image.has_other_primaries)


def readable_inputs(items: list[DatasetItem], *, skip_bad: bool) -> list[DatasetItem]:
    """The inputs that can be read. The others are an error, or with `skip_bad` a notice."""
    good, bad = [], []
    for item in items:
        try:
            probe_input(item)
            good.append(item)
        except (ChromafitError, OSError) as error:
            bad.append(describe(error))
    if bad and not (skip_bad and good):
        what = "images" if all(item.read_options is None for item in items) else "sequences"
        raise ChromafitError(
            f"{len(bad)} of {len(items)} {what} cannot be read "
            f"(--skip-unreadable leaves them out): {'; '.join(bad)}"
        )
    for cause in bad:
        notify(f"left out {cause}")
    return good


def _sequence_info(item: DatasetItem) -> InputInfo:
    from chromafit.datasets.sequences import open_sequence, read_source_frames

    read_options = item.read_options or {}
    if item.pixel_checksum:
        return _public_clip_info(item, read_options)
    count = 0
    for frame in read_source_frames(item):
        count, (height, width) = count + 1, frame.pixels.shape[:2]
    info = InputInfo(height * width, frame.peak > 255, frames=count)
    if not item.path:
        return info._replace(rate=str(parse_rate(read_options["rate"])))
    reader = open_sequence(item)
    own, first = reader.stated, reader.first_image
    is_bare = Path(item.path).is_dir() or (reader.is_raw and own.timing == USUAL_TIMING)
    if is_bare and not ("rate" in read_options or parse_raw_name(item.path).rate):
        notify(f"{item.path}: its kbit/s are at {own.rate} frames a second (a data set's `rate`)")
    mosaic = first and with_levels(first, item.black_level, item.white_level, item.path)
    return info.with_image(mosaic)._replace(
        rate=str(own.rate),
        is_yuv=own.is_yuv,
        matrix=own.matrix if own.is_yuv else "",
        range=own.range if own.is_yuv else "",
        is_hd=is_hd(own.width, own.height),
        transfer=own.transfer if own.transfer in ("pq", "hlg") else "",
        has_other_primaries=own.has_other_primaries,
    )


def _public_clip_info(item: DatasetItem, read_options: dict[str, Any]) -> InputInfo:
    """A public clip's info, which is known before its download.

    Only its listed frames can be used.
    """
    from chromafit.datasets.download import holds
    from chromafit.datasets.sequences import files_of

    clip = PUBLIC_CLIPS[item.dataset][item.name]
    for file, checksum in files_of(item.dataset, item.name).items():
        path = Path(item.path).parent / file
        if not (item.downloaded or holds(path, checksum)):
            raise ChromafitError(f"{path}: it is not that of {item.name} (wrong checksum)")
    first, start = clip.read_options.get("start", 0), read_options.get("start", 0)
    if not first <= start <= first + clip.read_options["frames"] - read_options["frames"]:
        raise ChromafitError(
            f"the clip {item.name}: it has {clip.read_options['frames']} frames "
            f"from frame {first} on, and {read_options['frames']} from frame {start} on "
            "were asked for"
        )
    matrix, range = clip.colours
    if matrix and not read_options["halve"]:
        raise ChromafitError(f"the clip {item.name}: it is 4:2:0, and needs `halve: true`")
    pixels = (
        clip.pixels
        * 4 ** clip.read_options.get("halve", False)
        // 4 ** read_options.get("halve", False)
    )
    rate = str(parse_rate(read_options["rate"]))
    return InputInfo(pixels, False, "", read_options["frames"], rate, bool(matrix), matrix, range)
