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
LATER_COLUMNS = (
    *("frames", "rate", "structure", "lossless_frames", "encode_seconds", "decode_seconds"),
    *("chroma_qp_offset", "luma_bits"),
)
DEMOSAICKER = "demosaicker"  # likewise; only a table with Bayer images has it


class TooSmallError(ChromafitError):
    """The image is too small for a metric to mean anything."""


@dataclass(frozen=True)
class Metric(Entry):
    """A quality metric.

    A built-in `code` takes the reference and returns a function that scores a reconstruction, so
    that work on the reference is done once. Both are HxW or HxWxC on the 0..255 scale.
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
    needs_pq: bool = field(default=False, kw_only=True)
    takes_coded: bool = field(default=False, kw_only=True)  # the encoder's input, and its output
    bd_in_db: bool = field(default=False, kw_only=True)  # BD figures take -20 log10 of it
    what: ClassVar[str] = "metric"

    def check_transfer(self, transfer: str) -> None:
        if self.needs_sdr and transfer in ("pq", "hlg"):
            raise ChromafitError(
                f"the metric {self.name} is made for sRGB, and the frames are {transfer.upper()}: "
                "name the metrics without it"
            )
        if self.needs_pq and transfer != "pq":
            raise ChromafitError(f"the metric {self.name} is made for PQ, and the frames are not")

    def as_quality(self, scores: Any) -> Any:
        """An array of its scores on the scale of BD figures, where higher is better."""
        import numpy as np

        with np.errstate(divide="ignore"):
            return -20 * np.log10(scores) if self.bd_in_db else self.sign * scores

    @property
    def bd_sign(self) -> int:
        """The sign of an improvement in its BD-quality."""
        return 1 if self.bd_in_db else self.sign

    @property
    def sign(self) -> int:
        return {True: 1, False: -1, None: 0}[self.higher_is_better]

    @property
    def plain_label(self) -> str:
        return self.label.removesuffix(" (dB)")

    @property
    def unit(self) -> str:
        return "" if self.label == self.plain_label else " dB"

    @property
    def suffix(self) -> str:
        """The end of its files' and columns' names."""
        return "" if self.name == "cpsnr" else f"_{self.name}"

    def scorer(self, reference: Any) -> Callable[[Any], float]:
        if self.is_built_in:
            return self.load()(reference)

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


def _of_coded(measure: str, plane: str) -> Metric:
    name, is_weighted = f"{measure}_{plane}".lower(), measure == "wPSNR"
    summary = f"{measure} of the coded {plane} plane, against the encoder's input"
    traits: dict[str, Any] = {"takes_coded": True, "needs_pq": is_weighted, "is_usual": False}
    label, code = f"Coded {plane}-{measure} (dB)", f"chromafit.metrics.coded:{name}"
    return Metric(f"coded_{name}", label, code, summary, 3, is_psnr=True, **traits)


def _hdr(name: str, label: str, summary: str, **traits: Any) -> Metric:
    code = f"chromafit.metrics.hdr:{name}_scorer"
    return Metric(name, label, code, summary, 3, seconds=0.15, needs_pq=True, **traits)


CODED_METRICS = tuple(f"coded_{kind}psnr_{plane}" for kind in ("", "w") for plane in "yuv")
HDR_METRICS = "psnr_pq_y", "delta_e_itp", "de100", "psnr_l100"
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
            is_usual=False,
        ),
        Metric(
            "psnr_hvs_m",
            "PSNR-HVS-M (dB)",
            "chromafit.metrics.psnr_hvs_m:scorer",
            "PSNR of the error that contrast and masking leave visible, over all colours",
            decimals=3,
            is_psnr=True,
            is_usual=False,
        ),
        *(
            _of_planes(plane, f"PSNR of the full-size {plane} plane, after upsampling")
            for plane in "YUV"
        ),
        _of_planes("YUV", "Those three PSNRs, weighted 6:1:1"),
        *(_of_coded(measure, plane) for measure in ("PSNR", "wPSNR") for plane in "YUV"),
        _hdr("psnr_pq_y", "PSNR of PQ luminance (dB)", "For PQ: the PSNR of PQ-coded luminance"),
        _hdr(
            "delta_e_itp",
            "\u0394E ITP",
            "For PQ: the mean colour difference of BT.2124; lower is better",
            higher_is_better=False,
            bd_in_db=True,
        ),
        _hdr("de100", "DE100 (dB)", "For PQ: from the mean CIEDE2000, with white at 100 cd/m2"),
        _hdr("psnr_l100", "PSNR-L100 (dB)", "For PQ: from the mean error of that Lab's lightness"),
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
