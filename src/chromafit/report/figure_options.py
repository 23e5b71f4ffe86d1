"""What a user may choose about the figures."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from chromafit.common.errors import ChromafitError, choose

RATES = {"bpp": "Rate (bits per pixel)", "kbit": "Rate (kbit an image)"}
_WIDTHS = {"1": 1, "2": 2, "one": 1, "two": 2, "single": 1, "double": 2}


@dataclass(frozen=True)
class FigureOptions:
    """An empty list stands for all."""

    methods: list[str] = field(default_factory=list)
    metrics: list[str] = field(default_factory=list)
    qps: list[int] = field(default_factory=list)
    rate: str = "bpp"
    width: int = 1  # in columns of a two-column page
    formats: list[str] = field(default_factory=lambda: ["pdf", "png"])
    title: bool = True
    scale: str = "log"  # of the rate axis
    gain: bool = True  # a second panel shows each curve's distance from the anchor's
    crops: dict[str, Any] = field(default_factory=dict)  # image, kind, codec, qp, box and errors

    def changed(self, **asked: Any) -> "FigureOptions":
        """A copy with these options, checked. None and an empty list change nothing."""
        new = replace(self, **{key: v for key, v in asked.items() if v is not None and v != []})
        return replace(
            new,
            rate=choose("rate axis", new.rate, RATES),
            scale=choose("scale of the rate axis", new.scale, ("log", "linear")),
            crops=new.crops | ({"box": _box(new.crops["box"])} if "box" in new.crops else {}),
            width=_WIDTHS[choose("figure width", new.width, _WIDTHS)],
            formats=[choose("figure format", each, ("pdf", "svg", "png")) for each in new.formats],
        )


def _box(box: object) -> list[int]:
    found = re.fullmatch(r"\[?(\d+),(\d+),(0*[1-9]\d*),(0*[1-9]\d*)\]?", str(box).replace(" ", ""))
    if not found:
        raise ChromafitError(f"a box is written X,Y,WIDTH,HEIGHT, as in 120,80,48,48, not {box}")
    return list(map(int, found.groups()))
