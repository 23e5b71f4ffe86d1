"""The demosaickers of Bayer images, and the decorator that adds one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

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

DEFAULT_DEMOSAICKER = "ri"
NO_DEMOSAICKER = "(none)"  # in a table, for a method that has its own inverse


@dataclass(frozen=True)
class Demosaicker(Entry):
    parameters: Pairs = field(default=(), compare=False, kw_only=True)
    what: ClassVar[str] = "demosaicker"


def _classic(name: str, summary: str) -> Demosaicker:
    return Demosaicker(name, name, f"chromafit.demosaickers.classic:{name}", summary)


DEMOSAICKERS = Registry(
    "demosaicker",
    [
        Demosaicker(
            DEFAULT_DEMOSAICKER,
            DEFAULT_DEMOSAICKER,
            "chromafit.demosaickers.ri:demosaic",
            "Residual interpolation (Kiku and others, 2013), as in the paper",
        ),
        _classic("bilinear", "The mean of the nearest samples"),
        _classic("malvar", "5x5 linear filters (Malvar, He and Cutler, 2004)"),
        _classic("menon", "Directional filtering (Menon, Andriani and Calvagno, 2007)"),
    ],
)


def demosaicker(
    name: str, *, label: str | None = None, files: Files = ()
) -> Callable[[Function], Function]:
    """Register a function as a demosaicker of Bayer images.

    The function gets an HxW mosaic of floats on the source's scale (0..255, or 0..1023 for a deep
    image) and its pattern, such as "RGGB". It returns HxWx3 RGB on that scale, which is rounded and
    clipped. Its further arguments are its parameters; one named `peak` gets the value of white.

    Args:
        name: Lower-case letters, digits, `-` and `_`.
        label: Its name in figures and tables; `name` by default.
        files: Data files that it reads, beside its own file or in the current folder. A change to
            one redoes its results. A rule of the same run may make them.

    Returns:
        A decorator, which returns the function unchanged.

    Example:
        >>> @chromafit.demosaicker("grey")
        ... def grey(mosaic, pattern):
        ...     return np.dstack([mosaic] * 3)
        >>> mosaic = np.array([[0, 255], [0, 0]], np.uint8)
        >>> chromafit.subsample(mosaic, "a", "bayer", demosaicker="grey").u.tolist()
        [[128]]
    """
    DEMOSAICKERS.check_name(name)

    def register(function: Function) -> Function:
        summary, data = summary_of(function), declared_files(function, files)
        own = tuple(each for each in parameters_of(function, 2) if each[0] != "peak")
        DEMOSAICKERS.add(
            Demosaicker(name, label or name, function, summary, files=data, parameters=own)
        )
        return function

    return register
