"""The subsampling methods, and the decorator that adds one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from chromafit.common.errors import ChromafitError, choose
from chromafit.common.registry import (
    Entry,
    Files,
    Function,
    Registry,
    declared_files,
    parameters_of,
    summary_of,
)
from chromafit.pixels.layout import (
    CENTRE,
    LEFT,
    RIGHT,
    TOP_LEFT,
    Siting,
    parse_format,
    parse_siting,
)
from chromafit.upsamplers import Upsampler

ALL_KINDS = ("rgb", "bayer", "dtdi")
NOISE_CONTROL = "a-rounded"
HDR_ANCHOR = "h-sup15"


@dataclass(frozen=True)
class Method(Entry):
    """A subsampling method. `code` takes a `Source`, and gives (u, v), (y, u, v) or a `Frame`."""

    kinds: tuple[str, ...] = ALL_KINDS
    formats: tuple[str, ...] = ("420", "422")
    siting: Siting = CENTRE
    sited_at_colours: bool = False  # U lies on the blue samples, and V on the red ones
    aims: bool = False  # fits any upsampler and siting that it is told
    needs_qp: bool = False
    library: str = ""  # "module:function" that describes an outside library, or raises
    has_efforts: bool = False
    remembers: bool = False  # it uses `Source.memory` to skip what has not changed
    aim: str = "bilinear"  # the upsampler that it fits unless it is told another
    parameters: tuple[tuple[str, Any], ...] = field(default=(), compare=False)  # with defaults
    window: int = 0  # how many frames back and ahead it sees
    # From a decoded frame to the mosaic. A method that has one needs no upsampler.
    inverse: str | Callable[..., Any] = field(default="", kw_only=True)
    depth: int | None = field(default=None, kw_only=True)  # of its frames, whatever is asked for
    is_hdr: bool = field(default=False, kw_only=True)  # it is given deep RGB at 16 bits
    what: ClassVar[str] = "method"

    def check_aim(self, upsampler: Upsampler) -> None:
        """Refuse an upsampler that the method cannot fit. Only `joint` and `rd` need no taps."""
        if not (self.aims and self.is_built_in):
            return
        takes_any = upsampler.is_decoder and self.aim == "bilinear"
        if not (upsampler.linear if self.is_hdr else upsampler.can_be_aimed_at or takes_any):
            raise ChromafitError(
                f"method '{self.name}' cannot aim at '{upsampler.name}', which gives no taps"
            )
        # A method either fits mixes of linear upsamplers, or single ones and `guided`.
        if upsampler.side_info if self.aim == "any" else upsampler.mix:
            raise ChromafitError(f"method '{self.name}' cannot aim at '{upsampler.name}'")

    def check_colour(self, matrix: str, transfer: str) -> None:
        if matrix == "ycgco" and (self.sited_at_colours or self.name == "ffmpeg"):
            raise ChromafitError(f"method '{self.name}' is for YCbCr, and cannot take ycgco")
        if self.is_hdr and self.aims and transfer != "pq":
            raise ChromafitError(f"method '{self.name}' is for PQ, and the transfer is {transfer}")

    def check(self, kind: str, format: str) -> None:
        if kind not in self.kinds:
            raise ChromafitError(
                f"method '{self.name}' takes {' or '.join(self.kinds)} images, not {kind}"
            )
        if format not in self.formats:
            raise ChromafitError(
                f"method '{self.name}' makes the format {' or '.join(self.formats)}, not {format}"
            )


def _built_in(name: str, label: str, code: str, summary: str, **traits: Any) -> Method:
    return Method(name, label, f"chromafit.subsamplers.{code}", summary, **traits)


def default_method(transfer: str, usual: str) -> str:
    """The method for a transfer: the `usual` one, but for PQ, whose luminance that would harm."""
    return "luma-adjust" if transfer == "pq" else usual


_only_420 = partial(_built_in, formats=("420",))
_hdr = partial(_built_in, kinds=("rgb",), siting=TOP_LEFT, is_hdr=True, aim="bicubic")

# fmt: off
METHODS = Registry("method", [
    _built_in("a", "4:2:0(A)", "classic:average", "Mean of the block"),
    _built_in("l", "4:2:0(L)", "classic:left", "Mean of the left column", siting=LEFT),
    _built_in("r", "4:2:0(R)", "classic:right", "Mean of the right column", siting=RIGHT),
    _built_in("direct", "4:2:0(DIRECT)", "classic:direct", "Top-left pixel", siting=TOP_LEFT),
    _built_in("mpeg-b", "4:2:0(MPEG-B)", "classic:mpeg_b", "13-tap filter along the row",
              siting=TOP_LEFT),
    _only_420("idid", "IDID", "idid:idid", "Fitted to edge-directed interpolation",
              kinds=("rgb",), siting=TOP_LEFT),
    _only_420("mcim", "MCIM", "mcim:mcim", "Least squares for bicubic, in tiles",
              kinds=("rgb",), siting=TOP_LEFT),
    _only_420("chen", "Chen et al.", "classic:own_colours", "U from blue, V from red",
              kinds=("bayer",), sited_at_colours=True),
    _only_420("di", "DI", "igd:di", "Least squares for the copy upsampler", kinds=("bayer",)),
    _only_420("gd", "GD", "igd:gd", "di, then integer descent", kinds=("bayer",)),
    _built_in("cd", "CD", "classic:own_colours", "U from the blue column, V from the red",
              kinds=("dtdi",), sited_at_colours=True),
    _built_in("igd", "IGD", "igd:igd", "The paper's method: closed form, then descent"),
    _built_in("igd-literal", "IGD (Algorithm 1)", "igd_literal:igd_literal",
              "The paper's Algorithm 1 as printed"),
    _built_in("igd-luma", "igd-luma", "joint:igd_luma", "igd, then the best luma for each pixel"),
    _built_in("joint", "joint", "joint:joint", "Luma and chroma fitted together", aims=True,
              has_efforts=True),
    _built_in("rd", "rd", "rd:rd", "Fitted for an encoder at a given QP",
              aims=True, needs_qp=True, window=4, parameters=(("chroma_qp_offset", 0),)),
    _built_in("perceptual", "perceptual", "perceptual:perceptual",
              "Fitted for the eye, under any decoder", kinds=("rgb",), aims=True, aim="any",
              has_efforts=True, remembers=True),
    _only_420("sharp-yuv", "Sharp YUV", "sharp_yuv:sharp_yuv", "libwebp's Sharp YUV",
              kinds=("rgb",), library="chromafit.subsamplers.sharp_yuv:library_version"),
    _built_in("ffmpeg", "FFmpeg", "ffmpeg:ffmpeg", "FFmpeg's own conversion", kinds=("rgb",),
              library="chromafit.codecs.scaler:ffmpeg_version"),
    _hdr("h-sup15", "H.Sup15", "hdr:h_sup15", "The anchor for HDR: a (1, 6, 1) filter"),
    _hdr("luma-adjust", "Luma adjustment", "hdr:luma_adjust",
         "For PQ: h-sup15, with the luma that gives each pixel its luminance", aims=True),
    _hdr("luma-adjust-closed", "Closed-form luma adjustment", "hdr:luma_adjust_closed",
         "For PQ: luma-adjust in one linearised step", aims=True),
    _hdr("itp", "itp", "hdr:itp", "For PQ: chroma fitted to the ITP error, and luma adjusted",
         aims=True),
    _built_in("mosaic-grey", "mosaic-grey", "mosaic:grey", "The mosaic itself, as luma",
              kinds=("bayer",), inverse="chromafit.subsamplers.mosaic:from_grey"),
    _built_in("mosaic-planes", "mosaic-planes", "mosaic:planes",
              "Four decorrelated planes of the mosaic, as 10-bit luma", kinds=("bayer",),
              inverse="chromafit.subsamplers.mosaic:from_planes", depth=10),
    _built_in(NOISE_CONTROL, NOISE_CONTROL, "plain_average:average_rounded_at",
              "a, rounded at another fraction: a control for noise", parameters=(("at", 0.45),)),
])
# fmt: on


def declare_method(
    name: str,
    code: str | Callable[..., Any],
    *,
    label: str | None = None,
    summary: str = "",
    kinds: Sequence[str] | str = ALL_KINDS,
    formats: Sequence[str] | str = ("420",),
    siting: str | Siting = "centre",
    aims: bool = False,
    needs_qp: bool = False,
    files: tuple[str, ...] = (),
    parameters: Mapping[str, Any] | None = None,
    window: int = 0,
    inverse: Callable[..., Any] | None = None,
) -> Method:
    """Check a user's method and add it to the registry."""
    METHODS.check_name(name)
    if not isinstance(window, int) or window < 0:
        raise ChromafitError(f"a method's window is a number of frames from 0 up, not {window!r}")
    if window and isinstance(code, str):
        raise ChromafitError("a rule is given one frame at a time: only a function has a window")
    taken = tuple(choose("kind", kind, ALL_KINDS) for kind in _several(kinds))
    if inverse is not None:
        if not callable(inverse) or isinstance(code, str):
            raise ChromafitError("an inverse is a function, of a method that is a function")
        if kinds is not ALL_KINDS and taken != ("bayer",):
            raise ChromafitError('an inverse gives a Bayer mosaic, so it needs kinds="bayer"')
        taken = ("bayer",)
    method = Method(
        name,
        label or name,
        code,
        summary,
        files=files,
        kinds=taken,
        formats=tuple(map(parse_format, _several(formats))),
        siting=parse_siting(siting),
        aims=aims,
        needs_qp=needs_qp,
        parameters=tuple((parameters or {}).items()),
        window=window,
        inverse=inverse or "",
    )
    METHODS.add(method)
    return method


def _several(names: Sequence[str] | str) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def subsampler(
    name: str,
    *,
    label: str | None = None,
    kinds: Sequence[str] | str = ALL_KINDS,
    formats: Sequence[str] | str = ("420",),
    siting: str | Siting = "centre",
    aims: bool = False,
    needs_qp: bool = False,
    files: Files = (),
    window: int = 0,
    inverse: Callable[..., Any] | None = None,
) -> Callable[[Function], Function]:
    """Register a function as a subsampling method.

    The function gets a `Source`. It returns the planes (u, v), of `source.chroma_shape`, or
    (y, u, v) to choose luma too. They are code values; floats are rounded and clipped. Its further
    arguments are its parameters.

    Args:
        name: Lower-case letters, digits, `-` and `_`.
        label: Its name in figures and tables; `name` by default.
        kinds: The images that it takes: any of `rgb`, `bayer` and `dtdi`.
        formats: The chroma formats that it makes: any of `420` and `422`.
        siting: Where its samples lie: `centre`, `left`, `right`, `top-left`, or the (row, column)
            offsets of U and of V from the block's top-left pixel.
        aims: It fits `source.upsampler` and `source.siting`, whatever they are.
        needs_qp: It reads `source.qp`, and so is called once for each QP.
        files: Data files that it reads, beside its own file or in the current folder. A change to
            one redoes its results. A rule of the same run may make them.
        window: How many frames of a sequence it sees on either side, in `source.window`.
        inverse: For a method that packs a Bayer mosaic in its own way, and may then return a
            `Frame` of any size and depth. `inverse(frame, pattern)` takes the upsampler's place,
            and returns the HxW mosaic on the source's scale. If it has an argument `peak`, or one
            named like a parameter of the method, it gets that value too.

    Returns:
        A decorator, which returns the function unchanged.

    Example:
        >>> @chromafit.subsampler("corner", siting="top-left")
        ... def corner(source):
        ...     return source.chroma[:, ::2, ::2]
        >>> chromafit.subsample(np.zeros((2, 4, 3), np.uint8), "corner").u.tolist()
        [[128, 128]]
    """
    METHODS.check_name(name)

    def register(function: Function) -> Function:
        declare_method(
            name,
            function,
            label=label,
            summary=summary_of(function),
            kinds=kinds,
            formats=formats,
            siting=siting,
            aims=aims,
            needs_qp=needs_qp,
            files=declared_files(function, files),
            parameters=dict(parameters_of(function)),
            window=window,
            inverse=inverse,
        )
        return function

    return register
