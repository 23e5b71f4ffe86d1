"""Fonts, sizes and file formats of the figures."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text

from chromafit.common.errors import notify
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import as_unicode, for_matplotlib, wrapped

INCHES = {1: 3.5, 2: 7.16}  # one and two columns of an IEEE page
_LETTERS_AN_INCH = 16
_HANDLE = 8  # letters' worth of a legend's line and its gaps
# matplotlib takes each character from the first of these that has it.
_FONTS = "DejaVu Sans", "Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Droid Sans Fallback"
STYLE = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7,
    "legend.handlelength": 3,
    "legend.columnspacing": 1,
    "axes.grid": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "text.parse_math": False,  # a name with dollar signs stays text
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "chromafit",  # the same ids in every drawing
}


def styled() -> AbstractContextManager[None]:
    """A block in which figures have our sizes and fonts."""
    installed = font_manager.get_font_names()
    families = [name for name in _FONTS if name in installed]
    return matplotlib.rc_context(STYLE | {"font.family": families})  # type: ignore[arg-type]


def set_label(text: Text, label: str) -> None:
    """Show a label with its $math$. Set so, a legend keeps one with a leading underscore."""
    text.set_text(for_matplotlib(label))
    text.set_parse_math(True)


def title_lines(title: str, inches: float) -> list[str]:
    """The title, wrapped to that width. A long first line is broken after its colon."""
    wrapper = textwrap.TextWrapper(int(inches * 14), break_on_hyphens=False)
    if len(title.partition("\n")[0]) > wrapper.width:
        title = title.replace(": ", ":\n", 1)
    return [line for each in title.splitlines() for line in wrapper.wrap(each)]


def set_title(figure: Figure, title: str) -> None:
    figure.suptitle("\n".join(title_lines(title, figure.get_figwidth())), fontsize=8.5)


def figure_with_legend(
    labels: Sequence[str], choices: FigureOptions, panels: float
) -> tuple[Figure, Callable[[Sequence[Artist]], None]]:
    """A figure with room below its `panels`, in inches; and a function that puts a legend there."""
    letters = int(INCHES[choices.width] * _LETTERS_AN_INCH)
    lines = [wrapped(label, letters // (2 * choices.width) - _HANDLE) for label in labels]
    longest = max((len(as_unicode(line)) for each in lines for line in each), default=0)
    across = max(1, min(len(labels), letters // (longest + _HANDLE)))
    columns = np.array_split([0.05 + 0.11 * len(each) for each in lines], across)
    height = panels + max(map(sum, columns)) + (0.2 if choices.title else 0)
    figure = Figure(figsize=(INCHES[choices.width], height), layout="constrained")

    def add_legend(handles: Sequence[Artist]) -> None:
        blanks = ["x"] * len(labels)
        legend = figure.legend(
            handles, blanks, loc="outside lower center", ncols=across, frameon=False
        )
        for text, each in zip(legend.texts, lines, strict=True):
            set_label(text, "\n".join(each))

    return figure, add_legend


def figure_files(figure: Figure, name: str, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure's files by name. They hold no date, so a redrawn one has the same bytes."""
    files, dates = {}, {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    for format in formats:
        buffer = io.BytesIO()
        with warnings.catch_warnings(record=True) as caught:
            figure.savefig(buffer, format=format, dpi=200, metadata=dates.get(format))
        if any("missing from font" in str(each.message) for each in caught):
            notify(f"{name} shows boxes for some characters: install the font {_FONTS[1]}")
        figure.set_layout_engine("none")  # the layout is settled, and costs as much as drawing
        files[f"{name}.{format}"] = buffer.getvalue()
    return files
