"""What a user may choose about the figures."""

from dataclasses import dataclass, field, replace
from typing import Any

from chromafit.basics.errors import choose

RATES = {"bpp": "Rate (bits per pixel)", "kbit": "Rate (kbit an image)"}
_WIDTHS = {"1": 1, "2": 2, "one": 1, "two": 2, "single": 1, "double": 2}


@dataclass(frozen=True)
class FigureChoices:
    """An empty list stands for all."""

    methods: list[str] = field(default_factory=list)
    metrics: list[str] = field(default_factory=list)
    qps: list[int] = field(default_factory=list)
    rate: str = "bpp"
    width: int = 1  # in columns of a two-column page
    formats: list[str] = field(default_factory=lambda: ["pdf", "png"])
    title: bool = True

    def changed(self, **asked: Any) -> "FigureChoices":
        """None and an empty list change nothing."""
        new = replace(self, **{key: v for key, v in asked.items() if v is not None and v != []})
        return replace(
            new,
            rate=choose("rate axis", new.rate, RATES),
            width=_WIDTHS[choose("figure width", new.width, _WIDTHS)],
            formats=[choose("figure format", each, ("pdf", "svg", "png")) for each in new.formats],
        )
