"""A camera's raw file as its mosaic. Its first picture is only a preview, and is never read."""

from pathlib import Path
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, sample_type
from chromafit.common.errors import ChromafitError
from chromafit.io.decoded import Decoded
from chromafit.io.formats import TIFF, identify
from chromafit.pixels.kinds import PATTERNS
from chromafit.pixels.layout import check_size

_SRGB_TO_XYZ = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]


def read_camera(path: Path) -> Decoded:
    """The linear mosaic in the sensor's orientation, with its black level subtracted."""
    try:
        import rawpy
    except ImportError:
        raise ChromafitError(
            f"{path}: it is a camera's raw file, which needs the extra `raw`: "
            'run `pip install ".[raw]"` in the clone, or `pip install rawpy`'
        ) from None
    with path.open("rb") as file, rawpy.imread(file) as raw:
        check_size(raw.sizes.raw_width, raw.sizes.raw_height, path)
        pattern = ""
        if raw.raw_type == rawpy.RawType.Flat and np.shape(raw.raw_pattern) == (2, 2):
            area = _active_area(path, raw.sizes)
            colours = raw.raw_colors[area][:2, :2].copy()
            pattern = "".join(raw.color_desc.decode()[index] for index in colours.flat)
        if pattern not in PATTERNS["bayer"]:
            raise ChromafitError(f"{path}: it holds no Bayer mosaic; develop it to TIFF first")
        blacks = np.array(raw.black_level_per_channel)[colours]
        mosaic = Decoded(
            raw.raw_image[area], raw.white_level, pattern=pattern, balance=_balance(raw)
        )
        return between_levels(mosaic, blacks, int(raw.white_level))


def between_levels(mosaic: Decoded, blacks: Array, white: int) -> Decoded:
    """Subtract black and clip at white. `blacks` has a level for each pixel of a 2x2 block."""
    samples, black = mosaic.pixels.astype(np.int32), int(blacks.max())
    for (row, column), own in np.ndenumerate(blacks):
        samples[row::2, column::2] -= own
    remark = f"its {mosaic.pattern} mosaic was read, with black at {black} and white at {white}"
    pixels = samples.clip(0, white - black).astype(sample_type(white - black))
    return mosaic._replace(pixels=pixels, peak=white - black, remarks=[remark], black=black)


def _active_area(path: Path, sizes: Any) -> tuple[slice, slice]:
    """The visible area. A DNG's tag is preferred, since LibRaw crops to an even row and column."""
    top, left = sizes.top_margin, sizes.left_margin
    bottom, right = top + sizes.height, left + sizes.width
    if identify(path) == TIFF:
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            for page in (tiff.pages.first, *(tiff.pages.first.pages or ())):
                stated = page.tags.valueof("ActiveArea")
                if stated and top - stated[0] in (0, 1) and left - stated[1] in (0, 1):
                    top, left, bottom, right = stated
    return slice(top, bottom), slice(left, right)


def _balance(raw: Any) -> tuple[float, ...]:
    """Empty if the camera recorded no white balance."""
    gains, matrix = np.array(raw.camera_whitebalance[:3]), raw.color_matrix[:, :3]
    if not gains.min() > 0:
        return ()
    if not matrix.any():  # only a DNG holds its own; LibRaw knows other cameras' response to XYZ
        response = raw.rgb_xyz_matrix[:3] @ _SRGB_TO_XYZ
        is_known = response.sum(axis=1).all()
        matrix = np.linalg.pinv(response / response.sum(axis=1)[:, None]) if is_known else np.eye(3)
    return tuple(np.append(gains / gains.min(), matrix).round(6).tolist())
