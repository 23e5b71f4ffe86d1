"""A camera's raw file as its mosaic. Its first picture is only a preview, and is never read."""

from pathlib import Path
from typing import Any

import numpy as np

from chromafit.common.errors import ChromafitError
from chromafit.io.decoded import Decoded
from chromafit.io.levels import above_black, tagged_mosaic, tiled
from chromafit.pixels.kinds import PATTERNS
from chromafit.pixels.layout import check_size

_SRGB_TO_XYZ = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
_ORIENTATIONS = {3: 3, 5: 8, 6: 6}  # EXIF's, by LibRaw's


def read_camera(path: Path, dng_page: Any = None) -> Decoded:
    """The linear mosaic in the sensor's orientation, with its black level subtracted.

    LibRaw decodes it. A DNG's levels are taken from its own tags, since LibRaw rounds those off.
    """
    try:
        import rawpy
    except ImportError:
        raise ChromafitError(
            f"{path}: it is a camera's raw file, which needs the extra `raw`: "
            'run `pip install ".[raw]"` in the clone, or `pip install rawpy`'
        ) from None
    with path.open("rb") as file, rawpy.imread(file) as raw:
        check_size(raw.sizes.raw_width, raw.sizes.raw_height, path)
        is_bayer = raw.raw_type == rawpy.RawType.Flat and np.shape(raw.raw_pattern) == (2, 2)
        colours = raw.raw_colors_visible[:2, :2] if is_bayer else np.array([], int)
        pattern = "".join(raw.color_desc.decode()[index] for index in colours.flat)
        if pattern not in PATTERNS["bayer"]:
            raise ChromafitError(f"{path}: it holds no Bayer mosaic; develop it to TIFF first")
        if dng_page:
            return tagged_mosaic(raw.raw_image.copy(), dng_page)._replace(balance=_balance(raw))
        white = min(filter(None, [raw.white_level, *(raw.camera_white_level_per_channel or ())]))
        samples, orientation = raw.raw_image_visible, _ORIENTATIONS.get(raw.sizes.flip, 1)
        mosaic = Decoded(samples, white, orientation, pattern=pattern, balance=_balance(raw))
        blacks = np.array(raw.black_level_per_channel, np.float32)[colours]
        return above_black(mosaic, tiled(blacks, samples.shape))


def _balance(raw: Any) -> tuple[float, ...]:
    """The camera's gains and colour matrix; empty if it recorded no white balance."""
    gains, matrix = np.array(raw.camera_whitebalance[:3]), raw.color_matrix[:, :3]
    if not gains.min() > 0:
        return ()
    if not matrix.any():  # only a DNG holds its own; LibRaw knows other cameras' response to XYZ
        response = raw.rgb_xyz_matrix[:3] @ _SRGB_TO_XYZ
        is_known = response.sum(axis=1).all()
        matrix = np.linalg.pinv(response / response.sum(axis=1)[:, None]) if is_known else np.eye(3)
    return tuple(np.append(gains / gains.min(), matrix).round(6).tolist())
