"""The quality metrics, and the decorator that adds one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from chromafit.common.errors import ChromafitError
from chromafit.common.registry import (
    Entry,
    Files,
    Function,
    Pairs,
    Registry,
    declared_files,
    parameters_of,
    summary_of,
)

# The other columns of measurements.csv, which no metric may be named after.
OTHER_COLUMNS = (
    *("dataset", "image", "kind", "method", "upsampler", "codec", "qp", "bits", "luma_psnr"),
    *("seconds", "width", "height", "pattern", "aim", "fitted_to", "label", "encoder", "settings"),
    *("colour", "reference_sha256", "samples_sha256"),
)
# In a stored table, a column with one of these names may be a user's metric.
LATER_COLUMNS = "frames", "rate", "structure", "lossless_frames", "encode_seconds"
DEMOSAICKER = "demosaicker"  # likewise; only a table with Bayer images has it


class TooSmallError(ChromafitError):
    """The image is too small for a metric to mean anything."""


@dataclass(frozen=True)
class Metric(Entry):
    """A built-in `code` takes the reference and returns a function that scores a reconstruction,
    so that work on the reference is done once. Both are HxW or HxWxC on the 0..255 scale.
    """

    decimals: int = 4
    higher_is_better: bool | None = True  # None for a stored column that nothing describes
    needs_colour: bool = False  # it means nothing on a mosaic
    seconds: float = 0.04  # for a megapixel, roughly; it only feeds estimates
    takes_planes: bool = False  # the full-size Y, U and V, in place of the sampled colours
    sees_motion: bool = False  # so a frame's score is known only once all are seen
    is_psnr: bool = False
    parameters: Pairs = field(default=(), compare=False, kw_only=True)
    develops: bool = field(default=False, kw_only=True)  # it is given the developed pictures
    is_usual: bool = field(default=True, kw_only=True)  # `compare` gives it unasked
    needs_sdr: bool = field(default=False, kw_only=True)  # it models how sRGB or SDR video looks
    what: ClassVar[str] = "metric"

    def check_transfer(self, transfer: str) -> None:
        if self.needs_sdr and transfer in ("pq", "hlg"):
            raise ChromafitError(
                f"the metric {self.name} is made for sRGB, and the frames are {transfer.upper()}: "
                "name the metrics without it"
            )

    @property
    def sign(self) -> int:
        return {True: 1, False: -1, None: 0}[self.higher_is_better]

    @property
    def plain_label(self) -> str:
        return self.label.removesuffix(" (dB)")

    @property
    def unit(self) -> str:
        return " dB" * (self.label != self.plain_label)

    @property
    def suffix(self) -> str:
        """Of its files and columns."""
        return "" if self.name == "cpsnr" else f"_{self.name}"

    def scorer(self, reference: Any) -> Callable[[Any], float]:
        if self.is_built_in:
            built_in: Callable[[Any], float] = self.load()(reference)
            return built_in

        def score(image: Any) -> float:
            # As floats, so that a difference cannot wrap around; and copies, for the next metric.
            with self.running("metric"):
                result = self.call(reference.astype(float), image.astype(float))
                if isinstance(result, str) or getattr(result, "shape", ()) != () or result is None:
                    raise ChromafitError(f"it must return a number, not a {type(result).__name__}")
                if math.isnan(result):
                    raise ChromafitError("it returned NaN")
                return float(result)

        return score


def _vmaf(name: str, label: str, scorer: str, summary: str) -> Metric:
    code = f"chromafit.metrics.vmaf:{scorer}"
    traits = {"takes_planes": True, "sees_motion": True, "needs_sdr": True}
    return Metric(name, label, code, summary, 2, seconds=0.15, **traits)  # type: ignore[arg-type]


def _of_planes(planes: str, summary: str) -> Metric:
    name, code = f"psnr_{planes.lower()}", f"chromafit.metrics.planes:{planes.lower()}"
    label = f"{planes}-PSNR (dB)"
    return Metric(name, label, code, summary, 3, takes_planes=True, is_psnr=True)


PLANE_METRICS = "psnr_y", "psnr_u", "psnr_v", "psnr_yuv"
PAPER_METRICS = "cpsnr", "ssim", "fsim"
LUMA_PSNR = Metric("luma_psnr", "Luma PSNR (dB)", "")  # every row has it, so it is in no registry
METRICS = Registry(
    "metric",
    [
        Metric(
            "cpsnr",
            "CPSNR (dB)",
            "chromafit.metrics.psnr:scorer",
            "PSNR over all colours",
            is_psnr=True,
        ),
        Metric("ssim", "SSIM", "chromafit.metrics.ssim:scorer", "Gaussian-window SSIM"),
        Metric("fsim", "FSIM", "chromafit.metrics.fsim:scorer", "FSIM; FSIMc for colour", 6),
        Metric(
            "ssimulacra2",
            "SSIMULACRA2",
            "chromafit.metrics.ssimulacra2:scorer",
            "What people see: 100 is identical, 90 hard to tell apart",
            decimals=2,
            needs_colour=True,
            needs_sdr=True,
            seconds=0.1,
        ),
        Metric(
            "ciede2000",
            "CIEDE2000",
            "chromafit.metrics.ciede2000:scorer",
            "The mean colour difference; lower is better",
            higher_is_better=False,
            needs_colour=True,
            needs_sdr=True,
            seconds=0.6,
        ),
        Metric(
            "developed_psnr",
            "Developed PSNR (dB)",
            "chromafit.metrics.psnr:scorer",
            "CPSNR after demosaicking, white balance, colour matrix and sRGB's curve",
            seconds=0.2,
            is_psnr=True,
            develops=True,
            needs_sdr=True,
            is_usual=False,
        ),
        Metric(
            "ms_ssim",
            "MS-SSIM",
            "chromafit.metrics.ms_ssim:scorer",
            "SSIM over five scales; the mean of the colour planes",
            decimals=5,
            seconds=0.4,
            is_usual=False,
        ),
        Metric(
            "psnr_hvs_m",
            "PSNR-HVS-M (dB)",
            "chromafit.metrics.psnr_hvs_m:scorer",
            "PSNR of the error that contrast and masking leave visible, over all colours",
            decimals=3,
            seconds=0.15,
            is_psnr=True,
            is_usual=False,
        ),
        *(
            _of_planes(plane, f"Of the full-size {plane} plane, after upsampling")
            for plane in "YUV"
        ),
        _of_planes("YUV", "(6 Y + U + V) / 8, in dB"),
        _vmaf("vmaf", "VMAF", "scorer", "Netflix's score of luma, from 0 to 100"),
        _vmaf("vmaf_neg", "VMAF NEG", "neg_scorer", "VMAF with no gain for sharpening or contrast"),
    ],
)


def check_metric_name(name: str) -> None:
    METRICS.check_name(name)
    if name in (*OTHER_COLUMNS, *LATER_COLUMNS, DEMOSAICKER, "frame", "remark"):
        raise ChromafitError(f"the metric name '{name}' is taken by a column of the measurements")


def metric(
    name: str,
    *,
    higher_is_better: bool = True,
    label: str | None = None,
    decimals: int = 4,
    files: Files = (),
) -> Callable[[Function], Function]:
    """Register a function as a metric. It gets its own column, RD curves and BD figures.

    The function gets the reference and the image, as floats on 0..255: HxWx3 for RGB, HxW for Bayer
    and HxWx2 for DTDI. It returns a number. Its further arguments are its parameters.

    Args:
        name: Lower-case letters, digits, `-` and `_`.
        higher_is_better: False for an error, such as a mean absolute difference.
        label: Its name in figures and tables; `name` by default.
        decimals: How many the tables show.
        files: Data files that it reads, beside its own file or in the current folder. A change to
            one redoes its results. A rule of the same run may make them.

    Returns:
        A decorator, which returns the function unchanged.

    Example:
        >>> @chromafit.metric("mae", higher_is_better=False)
        ... def mae(reference, image):
        ...     return float(np.abs(reference - image).mean())
        >>> mae(np.zeros((2, 2, 3)), np.ones((2, 2, 3)))
        1.0
    """
    check_metric_name(name)

    def register(function: Function) -> Function:
        summary, data = summary_of(function), declared_files(function, files)
        entry = Metric(name, label or name, function, summary, decimals, higher_is_better)
        METRICS.add(replace(entry, files=data, parameters=parameters_of(function, 2)))
        return function

    return register
