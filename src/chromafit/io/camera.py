"""A camera's raw file as its mosaic. Its first picture is only a preview, and is never read."""

from pathlib import Path

import numpy as np

from chromafit.basics.errors import ChromafitError
from chromafit.capture.kinds import PATTERNS
from chromafit.io.decoded import Decoded
from chromafit.pixels.layout import check_size


def read_camera(path: Path) -> Decoded:
    """As the sensor lay, linear, with its black level taken off."""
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
            colours = raw.raw_colors_visible[:2, :2].copy()
            pattern = "".join(raw.color_desc.decode()[index] for index in colours.flat)
        if pattern not in PATTERNS["bayer"]:
            raise ChromafitError(f"{path}: it holds no Bayer mosaic; develop it to TIFF first")
        mosaic, white = raw.raw_image_visible.astype(np.int32), int(raw.white_level)
        blacks = np.array(raw.black_level_per_channel)[colours]
    for (row, column), black in np.ndenumerate(blacks):
        mosaic[row::2, column::2] -= black
    peak = white - int(blacks.max())
    remark = f"its {pattern} mosaic was read, with black at {blacks.max()} and white at {white}"
    return Decoded(mosaic.clip(0, peak).astype(np.uint16), peak, remarks=[remark], pattern=pattern)
