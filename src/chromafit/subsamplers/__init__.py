"""The subsampling methods, and the decorator that adds one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from chromafit.errors import ChromafitError, choose
from chromafit.layout import CENTRE, LEFT, RIGHT, TOP_LEFT, Siting, parse_format, parse_siting
from chromafit.registry import Entry, Registry

Function = TypeVar("Function", bound=Callable[..., Any])

ALL_KINDS = ("rgb", "bayer", "dtdi")
NAME_PATTERN = r"[a-z0-9][a-z0-9_-]*"


@dataclass(frozen=True)
class Method(Entry):
    """`code` takes a `Source`, and returns the planes (u, v) or (y, u, v), or a `Frame`."""

    kinds: tuple[str, ...] = ALL_KINDS
    formats: tuple[str, ...] = ("420", "422")
    siting: Siting = CENTRE
    sited_at_colours: bool = False  # U lies on the blue samples, and V on the red ones
    aims: bool = False  # fits any upsampler and siting that it is told
    needs_qp: bool = False
    library: str = ""  # "module:function" that describes an outside library, or raises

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


_only_420 = partial(_built_in, formats=("420",))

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
    _built_in("joint", "joint", "joint:joint", "Luma and chroma fitted together", aims=True),
    _built_in("rd", "rd", "rd:rd", "Fitted for an encoder at a given QP",
              aims=True, needs_qp=True),
    _only_420("sharp-yuv", "Sharp YUV", "sharp_yuv:sharp_yuv", "libwebp's Sharp YUV",
              kinds=("rgb",), library="chromafit.subsamplers.sharp_yuv:library_version"),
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
) -> Method:
    """Check a user's method and add it to the registry."""
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name):
        raise ChromafitError(
            f"a method needs a name of lower-case letters, digits, '-' and '_', not {name!r}"
        )
    method = Method(
        name,
        label or name,
        code,
        summary,
        kinds=tuple(choose("kind", kind, ALL_KINDS) for kind in _several(kinds)),
        formats=tuple(map(parse_format, _several(formats))),
        siting=parse_siting(siting),
        aims=aims,
        needs_qp=needs_qp,
    )
    # Running a notebook cell again may replace its own method, but never anyone else's.
    if name in METHODS and _origin(METHODS[name].code) == _origin(code):
        METHODS.remove(name)
    METHODS.add(method)
    return method


def _several(names: Sequence[str] | str) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _origin(code: str | Callable[..., Any]) -> str:
    return code if isinstance(code, str) else f"{code.__module__}.{code.__qualname__}"


def subsampler(
    name: str,
    *,
    label: str | None = None,
    kinds: Sequence[str] | str = ALL_KINDS,
    formats: Sequence[str] | str = ("420",),
    siting: str | Siting = "centre",
    aims: bool = False,
    needs_qp: bool = False,
) -> Callable[[Function], Function]:
    """Register a function as a method.

    It gets a `Source` and returns (u, v), or (y, u, v) to choose luma too. Float planes are
    rounded and clipped. With `aims`, it promises to fit `source.upsampler` and `source.siting`.
    """
    if callable(name):
        raise ChromafitError('give the method a name: @chromafit.subsampler("my-method")')

    def register(function: Function) -> Function:
        declare_method(
            name,
            function,
            label=label,
            summary=(function.__doc__ or "").strip().partition("\n")[0],
            kinds=kinds,
            formats=formats,
            siting=siting,
            aims=aims,
            needs_qp=needs_qp,
        )
        return function

    return register
