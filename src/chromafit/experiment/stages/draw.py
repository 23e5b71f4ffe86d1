"""The rules `table`, `figure` and `page`, which draw from measurements.csv."""

from pathlib import Path

from chromafit.common.errors import choose
from chromafit.report.figure_list import CROPS, figure_names
from chromafit.report.output_folder import write_results
from chromafit.report.results import load_results


def table(measurements: Path, to: list[Path]) -> None:
    from chromafit.report.tabulation import build_table

    write_results(to[0].parent, build_table(load_results(measurements), to[0].stem).files())


def figure(measurements: Path, codecs: list[str], pictures: list[Path], to: list[Path]) -> None:
    """One figure, in each format. Only `crops` has `pictures`, which are from one of `codecs`."""
    results = load_results(measurements)
    choices = results.figures.changed(formats=[path.suffix[1:] for path in to])
    if to[0].stem == CROPS:
        from chromafit.report.crops import draw_crops
        from chromafit.report.selection import chosen_crops

        files = draw_crops(results, choices, chosen_crops(results, codecs), pictures)
    else:
        from chromafit.report.figures import draw_figures

        name = choose("figure", to[0].stem, figure_names(results, choices))
        files = draw_figures(results, choices, [name])
    write_results(to[0].parent, files)


def page(measurements: Path, crops: list[Path], to: Path) -> None:
    from chromafit.report.page import page_text

    figure = b"".join(path.read_bytes() for path in crops)
    write_results(to.parent, {to.name: page_text(load_results(measurements), figure)})
