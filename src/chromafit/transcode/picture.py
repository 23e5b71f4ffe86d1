"""JPEG, WebP and AVIF files from RGB."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from chromafit.api.plugins import find_method
from chromafit.api.subsampling import check_between, source_of
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.common.arrays import rescaled, to_samples
from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.io.decoded import BT2020_PRIMARIES, Decoded, split_alpha
from chromafit.io.decoding import from_pillow
from chromafit.io.profiles import for_colour_files, other_colour_space, without_grey_profile
from chromafit.io.transparency import flattened
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import CENTRE
from chromafit.subsamplers import default_method
from chromafit.subsamplers.apply import apply_method
from chromafit.transcode.closed_loop import closed_loop
from chromafit.transcode.scoring import Encoded, scorer_of, smallest_reaching
from chromafit.transcode.transparency import with_hidden_filled

USUAL_QUALITY = {"jpeg": 75, "webp": 75, "avif": 60}  # of cjpeg, cwebp and avifenc
_SCREEN_DPI = {72, 96}


def parse_picture_format(name: str) -> str:
    name = str(name).lower().removeprefix(".")
    return choose("picture format", "jpeg" if name == "jpg" else name, USUAL_QUALITY)


@dataclass(frozen=True)
class PictureSettings:
    format: str
    quality: int | None = None
    method: str | None = None
    effort: int = 1
    target_score: float | None = None
    threads: int | None = None
    parameters: dict[str, Any] | None = None
    scores: bool = False  # the file is scored, even with no target

    def __post_init__(self) -> None:
        object.__setattr__(self, "format", parse_picture_format(self.format))
        method, target = find_method(self.method or "perceptual"), self.target_score
        method.check("rgb", "420")
        check_between("effort", self.effort, 3)
        if self.quality is not None:
            check_between("quality", self.quality, 100)
        if target is not None and self.quality is not None:
            raise ChromafitError("give a quality or a target score, not both")
        if target is not None and not (isinstance(target, Real) and 0 < target < 100):
            raise ChromafitError(f"the target score must lie between 0 and 100, not {target}")
        if method.needs_qp:
            raise ChromafitError(f"method '{method.name}' needs a QP, which pictures do not have")
        if method.siting != CENTRE and not method.aims:
            notify(f"{self.format} is centre-sited and method {method.name} is not: colours shift")


def encode(
    image: ArrayLike,
    format: str,
    quality: int | None = None,
    *,
    method: str | None = None,
    effort: int = 1,
    target_score: float | None = None,
    icc_profile: bytes | None = None,
    data_range: float | None = None,
    threads: int | None = None,
) -> bytes:
    """Make a whole 4:2:0 picture file.

    Args:
        image: HxW grey or HxWx3 RGB, with or without a last channel of alpha. Deep images give
            10-bit AVIF. A Pillow image is read as its file would be: upright, in its colour space.
        format: `jpeg`, `webp` or `avif`.
        quality: 0 to 100, as in cjpeg, cwebp and avifenc. Their defaults are ours: 75, 75 and 60.
        method: A name from `chromafit methods`. By default `perceptual`, which alone gets the
            closed loop; for a PQ image, `luma-adjust`.
        effort: 0 codes the picture once. 1 to 3 add the closed loop, and are those of `subsample`.
        target_score: In place of a quality: the smallest file with at least this SSIMULACRA2.
        icc_profile: An ICC profile to embed.
        data_range: The value of white. It must be given unless the image is uint8 or uint16.
        threads: By default OMP_NUM_THREADS, or else all cores. It never changes the result.

    Returns:
        The file's bytes.

    Example:
        >>> from skimage.data import astronaut
        >>> chromafit.encode(astronaut(), "webp", quality=80)[8:12]
        b'WEBP'
    """
    settings = PictureSettings(format, quality, method, effort, target_score, threads)
    if isinstance(image, Image.Image) and data_range is None:
        decoded = from_pillow(image)
        for remark in decoded.remarks:
            notify(remark)
    else:
        pixels, peak = to_samples(image, data_range, 2 ** max(CODECS[settings.format].depths) - 1)
        if np.atleast_3d(pixels).shape[2] > 4:
            raise ChromafitError(
                f"an image is HxW, or HxW with 1 to 4 channels, not {pixels.shape}"
            )
        pixels = pixels[..., 0] if pixels.shape[2:] == (1,) else pixels
        decoded = Decoded(
            pixels, peak, profile=getattr(image, "info", {}).get("icc_profile") or b""
        )
    if icc_profile:
        decoded = decoded._replace(profile=icc_profile, code_points=None, stated_as="")
    return coded_picture(decoded, settings).data


def coded_picture(image: Decoded, settings: PictureSettings) -> Encoded:
    format = settings.format
    method = find_method(settings.method or default_method(image.transfer, "perceptual"))
    codec = open_codec("jpeg-tuned" if format == "jpeg" else format)
    assert isinstance(codec, PictureCodec)
    codec.check_size(*image.pixels.shape[:2])
    held = _as_held(image, format)
    extras = _extras(held, format)
    colours = split_alpha(held.pixels)[0]
    rgb = np.dstack([colours] * 3) if colours.ndim == 2 else colours
    matrix, levels = CODECS[format].colour or ("", "")
    primaries, _ = extras.code_points or (1, 13)
    matrix = "bt2020" if primaries == BT2020_PRIMARIES else matrix
    source = source_of(
        rgb if extras.alpha is None else with_hidden_filled(rgb, extras.alpha),
        method,
        Kind(),
        colour=Colour(matrix, levels, held.peak.bit_length()),
        effort=settings.effort,
        data_range=held.peak,
        threads=settings.threads,
        transfer=held.transfer or "srgb",
        siting=CENTRE if method.aims else None,
        upsampler="bilinear" if method.is_hdr else None,  # as picture decoders upsample
    )
    frame = apply_method(method, source, settings.parameters)
    scorer = scorer_for(image, format) if settings.scores or settings.target_score else None

    def file_at(quality: int) -> Encoded:
        def round_trip(first: Frame) -> Frame:
            return codec.read_planes(codec.write(first, quality, Metadata()), first)

        loops = method.name == "perceptual" and settings.effort > 0
        final = closed_loop(source, frame, codec.name, quality, round_trip) if loops else frame
        data = codec.write(final, quality, extras)
        if not scorer:
            return Encoded(data, quality)
        recon = codec.read_rgb(data, held.peak)
        recon = recon if extras.alpha is None else np.dstack([recon, extras.alpha])
        return Encoded(data, quality, scorer(held._replace(pixels=recon)))

    if settings.target_score is None:
        return file_at(USUAL_QUALITY[format] if settings.quality is None else settings.quality)
    if scorer:
        return smallest_reaching(settings.target_score, file_at)
    notify("it is too small to score, so it is written at quality 100")
    return file_at(100)


def scorer_for(image: Decoded, format: str) -> Callable[[Decoded], float] | None:
    """A function that scores an encoded file against the image; None if that is too small."""
    return scorer_of(
        image._replace(pixels=flattened(image.pixels, image.peak)) if format == "jpeg" else image
    )


def _as_held(image: Decoded, format: str) -> Decoded:
    """Convert the image to what the format can hold, with a notice of each loss."""
    if not (format == "avif" and image.code_points):
        image = for_colour_files(image)
        if not image.profile and (space := other_colour_space(image)):
            raise ChromafitError(f"{format} cannot state its colours ({space}): write AVIF")
        image = image._replace(code_points=None)
    image = without_grey_profile(image)
    peak = 1023 if image.peak > 255 and 10 in CODECS[format].depths else 255
    if image.peak > peak:
        notify(f"{image.peak.bit_length()}-bit samples were scaled to {peak.bit_length()} bits")
    pixels = rescaled(image.pixels, image.peak, peak)
    if format == "jpeg":
        pixels = flattened(pixels, peak, "JPEG has no transparency")
    return image._replace(pixels=pixels, peak=peak)


def _extras(held: Decoded, format: str) -> Metadata:
    alpha = split_alpha(held.pixels)[1]
    # Only JPEG holds a resolution at no cost, and a screen's says nothing.
    keeps_dpi = format == "jpeg" or not set(map(round, held.dpi or ())) <= _SCREEN_DPI
    return Metadata(
        None if alpha is None or alpha.min() == held.peak else alpha,
        b"" if held.stated_as and held.code_points else held.profile,
        held.code_points,
        held.dpi if keeps_dpi else None,
    )
