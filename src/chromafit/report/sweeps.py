"""Sweeps, which are known by their names, such as `blend(alpha=0.5)`."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from chromafit.common.registry import parse_variant, variant_name
from chromafit.subsamplers import NOISE_CONTROL

OFFSET = "chroma_qp_offset"
SWEEPABLE = "codec", "method", "upsampler"


class Swept(NamedTuple):
    """One parameter that is given values in a column of the measurements."""

    column: str  # one of SWEEPABLE
    family: str
    parameter: str

    def value(self, name: str) -> str:
        """The parameter's value in that name; empty for a name of another family."""
        family, values = parse_variant(name)
        return values.get(self.parameter, "") if family == self.family else ""

    def without(self, name: str) -> str:
        """The name that a whole sweep of this parameter shares."""
        family, values = parse_variant(name)
        return variant_name(family, {k: v for k, v in values.items() if k != self.parameter})


def swept_in(rows: pd.DataFrame, columns: Iterable[str] = SWEEPABLE) -> list[Swept]:
    names = ((column, *parse_variant(name)) for column in columns for name in rows[column].unique())
    found = (Swept(c, family, key) for c, family, values in names for key in values)
    return [each for each in dict.fromkeys(found) if each.family != NOISE_CONTROL]


def offset_sweeps(rows: pd.DataFrame) -> dict[str, dict[int, str]]:
    """For each codec that sweeps the chroma QP offset: by each offset, the name that it has."""
    sweeps: dict[str, dict[int, str]] = {}
    for swept in (each for each in swept_in(rows, ["codec"]) if each.parameter == OFFSET):
        for name in filter(swept.value, rows.codec.unique()):
            sweeps.setdefault(swept.without(name), {})[int(swept.value(name))] = name
    return sweeps
