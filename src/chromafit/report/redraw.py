"""Tables, figures and the page again, from measurements alone."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from chromafit.report.figures import draw_figures
from chromafit.report.owned import write_files
from chromafit.report.page import write_page
from chromafit.report.results import load_results
from chromafit.report.tables import work_out


def redraw_all(
    measurements: Path,
    out: Path | None,
    *,
    only: str | None = None,
    anchor: str | None = None,
    bd_qps: list[int] | None = None,
    **choices: Any,
) -> str:
    """Returns what to tell the user. `choices` are fields of `FigureChoices`."""
    results = load_results(measurements, anchor=anchor, bd_qps=bd_qps)
    results = replace(
        results,
        figures=results.figures.changed(**choices),
        chosen_bd_metrics=choices.get("metrics") or results.chosen_bd_metrics,
    )
    folder = out or (measurements if measurements.is_dir() else measurements.parent)
    figures = draw_figures(results, results.figures, only or "")
    write_files(folder / "figures", figures)
    if only:
        return "\n".join(str(folder / "figures" / name) for name in figures)
    tables = work_out(results)
    write_files(folder / "tables", tables.files)
    # A run's own page has crops, which measurements cannot give back.
    page = folder / "report.html"
    if not (page.exists() and b'id="crops"' in page.read_bytes()):
        write_page(results, page, [], tables)
    return f"{tables.main[0].markdown()}\nRedrawn in {folder}/: tables/ and figures/."
