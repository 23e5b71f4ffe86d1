"""`subsample` and `reconstruct`."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chromafit.api.plugins import find, find_method
from chromafit.common.arrays import Array, frozen, to_samples
from chromafit.common.errors import ChromafitError, choose
from chromafit.compiled.threads import thread_count
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS, Demosaicker
from chromafit.demosaickers.apply import check_demosaicker, demosaicked
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.hdr import HDR_PEAK
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import Siting, parse_format
from chromafit.pixels.source import YUV_RGB_PEAK, Source
from chromafit.pixels.transfer import parse_transfer
from chromafit.pixels.yuv444 import Yuv444
from chromafit.subsamplers import METHODS, Method, default_method
from chromafit.subsamplers.apply import apply_inverse, apply_method, siting_of
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler

MAX_EFFORT = 3
MAX_QP = 63


def subsample(
    image: ArrayLike | Yuv444,
    method: str | None = None,
    kind: str = "rgb",
    *,
    pattern: str | None = None,
    upsampler: str | None = None,
    matrix: str = "paper",
    range: str = "limited",
    depth: int = 8,
    format: str = "420",
    siting: str | Siting | None = None,
    qp: int | None = None,
    effort: int = 1,
    data_range: float | None = None,
    threads: int | None = None,
    legal: bool = False,
    parameters: Mapping[str, Any] | None = None,
    transfer: str = "srgb",
    memory: dict[str, Any] | None = None,
    demosaicker: str | None = None,
) -> Frame:
    """Convert an image to YUV with subsampled chroma.

    Args:
        image: HxWx3 RGB, or HxW grey. For `bayer` an HxW mosaic, and for `dtdi` HxWx2 (green,
            then the column's red or blue); an RGB image is mosaicked first.
        method: A name from `chromafit methods`, or your own. By default `igd`; for PQ,
            `luma-adjust`.
        kind: `rgb`, `bayer` or `dtdi`.
        pattern: GRBG (the default), RGGB, BGGR or GBRG for Bayer; BR (the default) or RB for DTDI.
        upsampler: The decoder's upsampler to aim at. By default `bilinear` for `joint` and `rd`,
            `any` for `perceptual`, and `bicubic` for the methods for PQ.
        matrix: `paper` (BT.601 to three decimals), `bt601`, `bt709`, `bt2020` or `ycgco`.
        range: `limited` or `full`.
        depth: 8 or 10 bits a sample.
        format: `420` or `422`.
        siting: `centre`, `left` or `top-left`, for a method that aims. Others have their own.
        qp: The VVC or HEVC QP that the frame will be coded at, 0 to 63. `rd` needs it.
        effort: 0 (fastest) to 3, for `perceptual` and `joint`.
        data_range: The value of white. It must be given unless the image is uint8 or uint16.
        threads: By default OMP_NUM_THREADS, or else all cores. It never changes the result.
        legal: Keep limited-range samples inside 16..235 and 16..240, for hardware that clamps.
        parameters: Values for the parameters of your own method, by name.
        transfer: The image's transfer function: `srgb`, `bt1886`, `pq` or `hlg`.
        memory: For a sequence, pass the same dict with every frame. `perceptual` then fits only
            the tiles that have changed.
        demosaicker: For Bayer: `ri` (the default), `bilinear`, `malvar`, `menon`, or your own.

    Returns:
        A `Frame` of the image's size. Odd sizes round the chroma planes up.

    Example:
        >>> from skimage.data import astronaut
        >>> frame = chromafit.subsample(astronaut(), "igd")
        >>> frame.y.shape, frame.u.shape, frame.u.dtype.name
        ((512, 512), (256, 256), 'uint8')
    """
    is_rgb = kind.lower() == "rgb"
    entry = find_method(method or default_method(parse_transfer(transfer) if is_rgb else "", "igd"))
    source = source_of(
        image,
        entry,
        Kind(kind, pattern or ""),
        upsampler=upsampler,
        colour=Colour(matrix, range, entry.depth or depth),
        format=parse_format(format),
        siting=siting,
        qp=qp,
        effort=effort,
        data_range=data_range,
        threads=threads,
        legal=legal,
        transfer=transfer,
        memory=memory,
        demosaicker=demosaicker,
    )
    return apply_method(entry, source, parameters)


def source_of(
    image: ArrayLike | Yuv444,
    entry: Method,
    image_kind: Kind,
    *,
    colour: Colour,
    upsampler: str | None = None,
    format: str = "420",
    siting: str | Siting | None = None,
    qp: int | None = None,
    effort: int = 1,
    data_range: float | None = None,
    threads: int | None = None,
    legal: bool = False,
    transfer: str = "srgb",
    memory: dict[str, Any] | None = None,
    demosaicker: str | None = None,
) -> Source:
    """Build the `Source` that `subsample` passes to a method. The arguments are `subsample`'s."""
    sited = siting_of(entry, image_kind, format, siting)
    check_between("effort", effort, MAX_EFFORT)
    if qp is not None:
        check_between("qp", qp, MAX_QP)
    if legal and colour.range != "limited":
        raise ChromafitError("the legal range is the nominal part of the limited one, not of full")
    chosen = find(DEMOSAICKERS, demosaicker or DEFAULT_DEMOSAICKER)
    check_demosaicker(chosen, image_kind.name)
    given = image if isinstance(image, Yuv444) and image_kind.name == "rgb" else None
    rgb, target, rgb_peak = None, None, YUV_RGB_PEAK
    if not given:
        deep_peak = HDR_PEAK if entry.is_hdr else colour.peak
        rgb, target, rgb_peak = _captured(image, image_kind, colour, data_range, chosen, deep_peak)
    height, width = given.shape if given else np.shape(rgb)[:2]  # type: ignore[arg-type]
    return Source(
        rgb=rgb,
        target=target,
        rgb_peak=rgb_peak,
        kind=image_kind,
        colour=colour,
        format=format,
        siting=sited,
        upsampler=find(UPSAMPLERS, upsampler or entry.aim).name,
        qp=qp,
        effort=effort,
        threads=thread_count(threads, height * width),
        legal=legal,
        transfer=parse_transfer(transfer),
        memory=memory,
        given=given,
    )


def _captured(
    image: ArrayLike | Yuv444,
    kind: Kind,
    colour: Colour,
    data_range: float | None,
    demosaicker: Demosaicker,
    deep_peak: int,
) -> tuple[Array, Array, int]:
    """The RGB that methods see, the true samples spread over HxWx3, and their peak."""
    if isinstance(image, Yuv444):
        image, data_range = image.rgb(colour, YUV_RGB_PEAK), YUV_RGB_PEAK
    pixels, rgb_peak = to_samples(image, data_range, deep_peak)
    samples = kind.samples_of(pixels)
    rgb = demosaicked(samples, kind, rgb_peak, demosaicker)
    return frozen(rgb), frozen(kind.spread(samples)), rgb_peak


def reconstruct(
    frame: Frame,
    upsampler: str | None = None,
    *,
    rgb_depth: int = 8,
    threads: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    method: str | None = None,
    pattern: str | None = None,
) -> Array:
    """Upsample a frame's chroma, and convert it to RGB.

    Args:
        frame: From `subsample`, `read_frames` or `round_trip`.
        upsampler: A name from `chromafit methods`, or your own. By default the one that the
            frame was aimed at, or else `bilinear`.
        rgb_depth: 8, 10 or 16 bits a sample.
        threads: By default OMP_NUM_THREADS, or else all cores. It never changes the result.
        parameters: Values for the parameters of your own upsampler or inverse, by name.
        method: The method that made the frame, if it has an inverse, as `mosaic-planes` has. A
            frame from `subsample` or from a y4m file knows this already.
        pattern: The Bayer pattern for that inverse; GRBG by default.

    Returns:
        HxWx3 RGB: uint8, or uint16 for 10 and 16 bits. An inverse gives the HxW mosaic instead.

    Example:
        >>> from skimage.data import astronaut
        >>> rgb = chromafit.reconstruct(chromafit.subsample(astronaut(), "a"), "bicubic")
        >>> rgb.shape, rgb.dtype.name
        ((512, 512, 3), 'uint8')
    """
    if not isinstance(frame, Frame):
        raise ChromafitError(f"reconstruct takes a Frame, not a {type(frame).__name__}")
    rgb_peak = (1 << int(choose("RGB depth", rgb_depth, ("8", "10", "16")))) - 1
    if packer := packing_method(frame, method):
        return apply_inverse(
            packer, frame, Kind("bayer", pattern or "").pattern, rgb_peak, parameters
        )
    threads = thread_count(threads, frame.y.size)
    entry = find(UPSAMPLERS, upsampler or aimed_upsampler(frame.aim, frame.side_info))
    return apply_upsampler(UPSAMPLERS.with_values(entry, parameters), frame, rgb_peak, threads)


def aimed_upsampler(aim: str, side_info: bytes) -> str:
    """The upsampler that a frame was made for. Only `guided` has side information."""
    if aim in METHODS and aim not in UPSAMPLERS:
        raise ChromafitError(f"its frames are a mosaic, packed by {aim}: `reconstruct` unpacks it")
    if aim and find(UPSAMPLERS, aim).is_decoder:
        return aim
    return "guided" if len(side_info) == 1 and not aim else "bilinear"


def packing_method(frame: Frame, name: str | None) -> Method | None:
    """The method that made the frame, if it has its own inverse; else None."""
    if name is None and frame.aim in METHODS and frame.aim not in UPSAMPLERS:
        name = frame.aim
    return method if name and (method := find_method(name)).inverse else None


def check_between(name: str, value: object, highest: int) -> None:
    if not isinstance(value, Integral) or not 0 <= int(value) <= highest:
        raise ChromafitError(f"{name} must be a whole number from 0 to {highest}, not {value}")
