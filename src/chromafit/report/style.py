"""Fonts, sizes and file formats of the figures."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from chromafit.common.errors import notify
from chromafit.io.atomic import write_atomic
from chromafit.report.labels import for_matplotlib

INCHES = {1: 3.5, 2: 7.16}  # one and two columns of an IEEE page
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


def styled(texts: Iterable[str] = ()) -> AbstractContextManager[None]:
    """With fonts for all the characters of `texts`, or a notice of those that none has."""
    families, wanted = ["DejaVu Sans"], set(filter(str.isprintable, "".join(texts)))
    missing = _lacking(font_manager.findfont(families[0]), wanted)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname):
        if missing and font.style == "normal" and not font.name.startswith("Last Resort"):
            still = _lacking(font.fname, missing)
            families, missing = families + [font.name] * (still != missing), still
    if missing:
        notify(
            f"no installed font has {''.join(sorted(missing))}, so figures show boxes: install "
            f"one, such as Noto Sans CJK, and delete the font list in {matplotlib.get_cachedir()}"
        )
    return matplotlib.rc_context(STYLE | {"font.family": families})  # type: ignore[arg-type]


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}


def set_label(text: Text, label: str) -> None:
    """With its $math$, and with a leading underscore, for which a legend would leave it out."""
    text.set_text(for_matplotlib(label))
    text.set_parse_math(True)


def set_title(figure: Figure, title: str) -> None:
    wrapper = textwrap.TextWrapper(int(figure.get_figwidth() * 14), break_on_hyphens=False)
    if len(title.partition("\n")[0]) > wrapper.width:
        title = title.replace(": ", ":\n", 1)
    figure.suptitle("\n".join(map(wrapper.fill, title.splitlines())), fontsize=8.5)


def figure_files(figure: Figure, name: str, formats: Sequence[str]) -> dict[str, bytes]:
    """With no date inside, so that a redrawn file has the same bytes."""
    files, dates = {}, {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    for format in formats:
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `styled` has said so
            figure.savefig(buffer, format=format, dpi=200, metadata=dates.get(format))
        figure.set_layout_engine("none")  # the layout is settled, and costs as much as drawing
        files[f"{name}.{format}"] = buffer.getvalue()
    return files


def save_figure(figure: Figure, stem: Path) -> None:
    for name, data in figure_files(figure, stem.name, ("pdf", "png")).items():
        write_atomic(stem.with_name(name), data)
