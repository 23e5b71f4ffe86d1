"""The upsamplers, and the decorator that adds one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

from chromafit.common.errors import ChromafitError
from chromafit.common.paths import PACKAGE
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

MAX_RADIUS = 3  # a linear upsampler reads at most this many samples on each side of a pixel's own


@dataclass(frozen=True)
class Upsampler(Entry):
    """A built-in `code` takes a frame, the RGB peak and a thread count, and gives HxWx3."""

    side_info: str = ""  # "module:function" that gives a frame its side information, if it has any
    linear: bool = False  # it has a table of taps
    radius: float = 0  # above 0, `code` is the kernel that fills that table
    gives_planes: bool = False  # `code` takes a frame alone, and gives full-size (Y,) U and V
    needs_original: bool = False  # so it is no decoder, and serves experiments alone
    mix: tuple[tuple[str, float], ...] = ()  # linear upsamplers and their shares, to aim at
    library: str = ""  # "module:function" that describes an outside program
    parameters: Pairs = field(default=(), compare=False, kw_only=True)
    planes: str = field(default="", kw_only=True)  # gives unrounded U and V, if `code` gives RGB
    what: ClassVar[str] = "upsampler"

    @property
    def is_decoder(self) -> bool:
        return not (self.needs_original or self.mix or self.is_rule)

    @property
    def can_be_aimed_at(self) -> bool:
        return self.linear or bool(self.side_info or self.mix)


def _linear(name: str, label: str, summary: str) -> Upsampler:
    return Upsampler(name, label, "chromafit.upsamplers.linear:by_taps", summary, linear=True)


def _mcim(name: str, plain: str) -> list[Upsampler]:
    code = f"chromafit.upsamplers.mcim:{name.replace('-', '_')}"
    original = f"{name} as its authors score it, with the original chroma; for experiments only"
    return [
        Upsampler(name, name, code, f"MCIM: {plain}, with lines of luma in tiles of text"),
        Upsampler(f"{name}-original", f"{name}-original", code, original, needs_original=True),
    ]


UPSAMPLERS = Registry(
    "upsampler",
    [
        _linear("copy", "COPY", "Repeat the block's sample"),
        _linear("bilinear", "BILI", "Bilinear, as libjpeg"),
        _linear("bicubic", "BICU", "Keys' cubic kernel"),
        Upsampler(
            "bicubic-inside",
            "bicubic-inside",
            "chromafit.upsamplers.inside:bicubic_inside",
            "Bicubic without the taps that fall outside, as IDID's authors score it",
        ),
        Upsampler(
            "guided",
            "guided",
            "chromafit.upsamplers.guided:guided",
            "Bicubic, plus colour detail predicted from luma",
            side_info="chromafit.upsamplers.guided:with_best_strength",
        ),
        Upsampler(
            "learned",
            "learned",
            "chromafit.upsamplers.learned.tiles:learned",
            "A small network, which also reads the QP",
            planes="chromafit.upsamplers.learned.tiles:planes",
            files=(str(PACKAGE / "upsamplers/learned/weights.npz"),),
        ),
        Upsampler(
            "asblg",
            "ASBLG",
            "chromafit.upsamplers.asblg:asblg",
            "Chroma predicted from luma, for screen content",
        ),
        Upsampler(
            "ffmpeg",
            "FFmpeg",
            "chromafit.codecs.scaler:to_rgb",
            "FFmpeg's default conversion to RGB",
            library="chromafit.codecs.scaler:ffmpeg_version",
            revision=2,
        ),
        *_mcim("mcim", "bilinear"),
        *_mcim("mcim-bicubic", "bicubic"),
        Upsampler(
            "lanczos",
            "lanczos",
            "chromafit.upsamplers.taps:lanczos",
            "Lanczos with three lobes, as in mpv",
            linear=True,
            radius=3,
        ),
        Upsampler(
            "any",
            "any",
            "chromafit.upsamplers.taps:plane_taps",
            "A mix of the decoders in use; it can only be aimed at",
            mix=(("copy", 0.28), ("bicubic", 0.24), ("bilinear", 0.48)),
        ),
    ],
)


def upsampler(
    name: str, *, radius: float | None = None, label: str | None = None, files: Files = ()
) -> Callable[[Function], Function]:
    """Register a function as an upsampler.

    The function gets a `Frame`, and returns (u, v) as HxW planes of code values. A post-filter
    returns (y, u, v). Its further arguments are its parameters.

    Args:
        name: Lower-case letters, digits, `-` and `_`.
        radius: Over 0.5 and at most 3, for a linear upsampler. The function is then its kernel: it
            gets a distance under the radius, in chroma samples, and returns a weight. Weights are
            scaled to sum to 1.
        label: Its name in figures and tables; `name` by default.
        files: Data files that it reads, beside its own file or in the current folder. A change to
            one redoes its results. A rule of the same run may make them.

    Returns:
        A decorator, which returns the function unchanged.

    Example:
        >>> @chromafit.upsampler("tent", radius=1)
        ... def tent(distance):
        ...     return 1 - distance
        >>> from skimage.data import astronaut
        >>> frame = chromafit.subsample(astronaut(), "a")
        >>> np.array_equal(*(chromafit.reconstruct(frame, each) for each in ("tent", "bilinear")))
        True
    """
    UPSAMPLERS.check_name(name)
    if radius is not None and not 0.5 < radius <= MAX_RADIUS:
        raise ChromafitError(f"an upsampler's radius must be over 0.5 and at most {MAX_RADIUS}")

    def register(function: Function) -> Function:
        entry = Upsampler(
            name,
            label or name,
            function,
            summary_of(function),
            files=declared_files(function, files),
            linear=radius is not None,
            radius=radius or 0,
            gives_planes=radius is None,
            parameters=parameters_of(function),
        )
        UPSAMPLERS.add(entry)
        return function

    return register
