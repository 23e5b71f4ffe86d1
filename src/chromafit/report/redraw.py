"""Tables, figures and the page again, from measurements alone."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from chromafit.basics.errors import notify
from chromafit.io.atomic import guarding_inputs
from chromafit.report.figures import draw_figures
from chromafit.report.owned import write_redrawn
from chromafit.report.page import write_page
from chromafit.report.results import load_results
from chromafit.report.tabulation import work_out


@guarding_inputs()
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
    if only:
        write_redrawn(folder / "figures", figures, replacing=False)
        return "\n".join(str(folder / "figures" / name) for name in figures)
    tables = work_out(results)
    write_redrawn(folder / "tables", tables.files, replacing=True)
    write_redrawn(folder / "figures", figures, replacing=bool(anchor))
    _note_leftovers(folder / "tables", tables.files)
    write_page(results, folder / "report.html", None, tables)
    return f"{tables.main[0].markdown()}\nRedrawn in {folder}/: tables/ and figures/."


def _note_leftovers(folder: Path, drawn: Collection[str]) -> None:
    """Tables that were edited, or that no record lists, cannot be known to be ours to remove."""
    if left := sorted(path.name for path in folder.glob("bd_*") if path.name not in drawn):
        notify(f"{folder} keeps {', '.join(left)}, which may have another anchor or other QPs")
