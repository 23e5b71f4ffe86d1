"""JPEG, WebP and AVIF files from RGB."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chromafit.api import check_between, source_of
from chromafit.arrays import Array, rescaled, to_samples
from chromafit.capture.kinds import Kind
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.codecs.pictures import Extras, PictureCodec
from chromafit.colour import Colour
from chromafit.encoding.loop import closed_loop
from chromafit.encoding.transparency import over_grey, with_hidden_filled
from chromafit.errors import ChromafitError, choose, notify
from chromafit.frame import Frame
from chromafit.io.deep_images import Decoded
from chromafit.io.images import flattened, split_alpha
from chromafit.io.profiles import other_colour_space, without_grey_profile
from chromafit.layout import CENTRE
from chromafit.plugins import find_method
from chromafit.subsamplers.apply import apply_method

USUAL_QUALITY = {"jpeg": 75, "webp": 75, "avif": 60}  # of cjpeg, cwebp and avifenc
_BT2020_PRIMARIES, _HDR_TRANSFERS = 9, {16: "pq", 18: "hlg"}  # as H.273 numbers them
_ALSO_TRIED = 2  # qualities under the one found, since scores do not always rise with quality


def parse_picture_format(name: str) -> str:
    name = str(name).lower().removeprefix(".")
    return choose("picture format", "jpeg" if name == "jpg" else name, USUAL_QUALITY)


@dataclass(frozen=True)
class PictureSettings:
    format: str
    quality: int | None = None
    method: str = "perceptual"
    effort: int = 1
    target_score: float | None = None
    threads: int | None = None
    parameters: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "format", parse_picture_format(self.format))
        method, target = find_method(self.method), self.target_score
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
    method: str = "perceptual",
    effort: int = 1,
    target_score: float | None = None,
    icc_profile: bytes | None = None,
    data_range: float | None = None,
    threads: int | None = None,
) -> bytes:
    """A whole 4:2:0 picture file.

    Args:
        image: Grey or RGB, with or without a last channel of alpha. Deep images give 10-bit AVIF.
        format: `jpeg`, `webp` or `avif`.
        quality: 0 to 100, as in cjpeg, cwebp and avifenc, whose defaults it has too.
        method: A name from `chromafit methods`. Any other than `perceptual` is coded as it is.
        effort: 0 codes the picture once; 1 to 3 close the loop, and are those of `subsample`.
        target_score: In place of a quality: the smallest file with at least this SSIMULACRA2.
        icc_profile: To embed.
        data_range: The value of white. It must be given unless the image is uint8 or uint16.
        threads: By default OMP_NUM_THREADS, or else all cores. It never changes the result.
    """
    settings = PictureSettings(format, quality, method, effort, target_score, threads)
    profile = icc_profile or getattr(image, "info", {}).get("icc_profile") or b""
    if getattr(image, "mode", "RGB") not in ("RGB", "RGBA", "L", "LA", "I;16"):
        raise ChromafitError("a Pillow image must be grey or RGB: use its convert('RGBA')")
    pixels, peak = to_samples(image, data_range, 2 ** max(CODECS[settings.format].depths) - 1)
    if np.atleast_3d(pixels).shape[2] > 4:
        raise ChromafitError(f"an image is HxW, or HxW with 1 to 4 channels, not {pixels.shape}")
    pixels = pixels[..., 0] if pixels.shape[2:] == (1,) else pixels
    return encode_picture(Decoded(pixels, peak, profile=profile), settings)


def encode_picture(image: Decoded, settings: PictureSettings) -> bytes:
    format, method = settings.format, find_method(settings.method)
    codec = open_codec(format)
    assert isinstance(codec, PictureCodec)
    codec.check_size(*image.pixels.shape[:2])
    rgb, peak, extras = _as_held(without_grey_profile(image), format)
    matrix, levels = CODECS[format].colour or ("", "")
    primaries, transfer = extras.code_points or (1, 13)
    matrix = "bt2020" if primaries == _BT2020_PRIMARIES else matrix
    source = source_of(
        rgb,
        method,
        Kind(),
        colour=Colour(matrix, levels, peak.bit_length()),
        effort=settings.effort,
        data_range=peak,
        threads=settings.threads,
        transfer=_HDR_TRANSFERS.get(transfer, "srgb"),
    )
    frame = apply_method(method, source, settings.parameters)

    def file_at(quality: int) -> bytes:
        def round_trip(first: Frame) -> Frame:
            return codec.read_planes(codec.write(first, quality, Extras()), first)

        loops = method.name == "perceptual" and settings.effort > 0
        final = closed_loop(source, frame, format, quality, round_trip) if loops else frame
        return codec.write(final, quality, extras)

    if settings.target_score is None:
        return file_at(USUAL_QUALITY[format] if settings.quality is None else settings.quality)
    from chromafit.metrics import METRICS

    score = METRICS["ssimulacra2"].scorer(over_grey(rgb, extras.alpha, peak))

    def score_of(file: bytes) -> float:
        return score(over_grey(codec.read_rgb(file, peak), extras.alpha, peak))

    return _smallest(file_at, score_of, settings.target_score)


def _as_held(image: Decoded, format: str) -> tuple[Array, int, Extras]:
    """RGB, its peak and the rest, with a notice of whatever the format cannot hold."""
    peak = 1023 if image.peak > 255 and 10 in CODECS[format].depths else 255
    if image.peak > peak:
        notify(f"{image.peak.bit_length()}-bit samples were scaled to {peak.bit_length()} bits")
    pixels, code_points = rescaled(image.pixels, image.peak, peak), image.code_points
    if format == "jpeg":
        pixels = flattened(pixels, peak, "JPEG has no transparency")
    if format != "avif":
        if code_points and not image.profile and (space := other_colour_space(image)):
            notify(
                f"{format} cannot state its colours ({space}), so they will look wrong; AVIF can"
            )
        code_points = None
    colours, alpha = split_alpha(pixels)
    rgb = np.dstack([colours] * 3) if colours.ndim == 2 else colours
    if alpha is None or alpha.min() == peak:
        return rgb, peak, Extras(None, image.profile, code_points)
    return with_hidden_filled(rgb, alpha), peak, Extras(alpha, image.profile, code_points)


def _smallest(
    file_at: Callable[[int], bytes], score_of: Callable[[bytes], float], target: float
) -> bytes:
    scores, good = dict[int, float](), list[bytes]()

    def reaches(quality: int) -> bool:
        if quality not in scores:
            scores[quality] = score_of(file := file_at(quality))
            good.extend([file] * (scores[quality] >= target))
        return scores[quality] >= target

    low, high = 0, 101
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle + 1, high)
    for quality in range(max(low - 1 - _ALSO_TRIED, 0), low):
        reaches(quality)
    if not good:
        best = max(scores.values())
        raise ChromafitError(f"no quality reaches a score of {target:g}: 4:2:0 gives {best:.1f}")
    return min(good, key=len)
