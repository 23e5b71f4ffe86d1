"""Linear OpenEXR pictures, which are read as PQ-coded BT.2020."""

from pathlib import Path

import numpy as np

from chromafit.common.arrays import quantise
from chromafit.common.errors import ChromafitError
from chromafit.io.decoded import BT2020_PRIMARIES, FIRST_ONLY, HDR_CODES, Decoded
from chromafit.pixels.hdr import BT709, BT2020, HDR_PEAK, PEAK_NITS, between_primaries, light_to_pq
from chromafit.pixels.layout import check_size


def read_exr(path: Path, nits: float | None) -> Decoded:
    """The file's first picture. `nits` is the cd/m2 that 1.0 stands for."""
    import OpenEXR

    if not (nits and 0 < nits < np.inf):
        raise ChromafitError(
            f"{path}: it is linear OpenEXR, and needs the cd/m2 that 1.0 stands for: give `nits` "
            "to its data set, or --nits to `subsample` or `compare`"
        )
    header = OpenEXR.File(str(path), header_only=True).header()
    first, last = header["dataWindow"]
    width, height = map(int, last.astype(int) - first + 1)
    check_size(width, height, path)
    if not (parts := OpenEXR.File(str(path), separate_channels=True).parts):
        raise ChromafitError(f"{path}: its pixels cannot be decoded")
    channels = {name: each.pixels for name, each in parts[0].channels.items()}
    names = "YYY" if channels.keys() - {"A"} == {"Y"} else "RGB"
    if not all(name in channels and channels[name].dtype.kind == "f" for name in names):
        raise NotImplementedError(f"OpenEXR with the channels {', '.join(channels)}")
    light = np.dstack([channels[name] for name in names]).astype(np.float64)
    if not np.isfinite(light).all():
        counts = f"{np.isnan(light).sum()} NaN and {np.isinf(light).sum()} infinite"
        raise ChromafitError(f"{path}: it has {counts} values, which stand for no colour")
    light = nits * light @ between_primaries(header.get("chromaticities", BT709), BT2020).T
    losses = {
        f"{(light > PEAK_NITS).any(axis=2).sum()} pixels are clipped to PQ's 10,000 cd/m2": (
            light.max() > PEAK_NITS
        ),
        "its alpha is dropped": np.min(channels.get("A", 1)) < 1,
        FIRST_ONLY: len(parts) > 1,
    }
    pixels = quantise(HDR_PEAK * light_to_pq(light.clip(0, PEAK_NITS)), HDR_PEAK)
    return Decoded(
        pixels,
        HDR_PEAK,
        remarks=list(filter(losses.get, losses)),
        code_points=(BT2020_PRIMARIES, HDR_CODES["pq"]),
    )
