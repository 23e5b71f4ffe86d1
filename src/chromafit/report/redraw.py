"""Tables, figures and the page again, from measurements alone."""

import shlex
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.io.atomic import guarding_inputs
from chromafit.report.crops import chosen_crops, draw_crops
from chromafit.report.figures import draw_figures
from chromafit.report.file_names import CROPS, table_files, usual_table_files
from chromafit.report.output_folder import write_redrawn
from chromafit.report.page import write_page
from chromafit.report.results import Results, load_results
from chromafit.report.tabulation import build_tables


@guarding_inputs()
def redraw_all(
    measurements: Path,
    out: Path | None,
    *,
    only: str | None = None,
    anchor: str | None = None,
    bd_qps: list[int] | None = None,
    tables: Collection[str] = (),
    make: Callable[[list[Path]], None] | None = None,
    **choices: Any,
) -> str:
    """Returns what to tell the user. `choices` are fields of `FigureOptions`.

    `tables` are written besides the usual ones. `make` is given the pictures that `crops` needs.
    """
    results = load_results(measurements, anchor=anchor, bd_qps=bd_qps)
    choices["crops"] = results.figures.crops | choices.get("crops", {})
    results = replace(
        results,
        figures=results.figures.changed(**choices),
        chosen_bd_metrics=choices.get("metrics") or results.chosen_bd_metrics,
    )
    own = measurements if measurements.is_dir() else measurements.parent
    folder = out or own
    if only == CROPS:
        figures = _crops(results, own / "files", make)
    else:
        figures = draw_figures(results, results.figures, only or "")
    if only:
        write_redrawn(folder / "figures", figures, replacing=False)
        return "\n".join(str(folder / "figures" / name) for name in figures)
    stems = dict.fromkeys(file.rpartition(".")[0] for file in table_files(results))
    more = [*results.more_tables, *(choose("table", name, stems) for name in tables)]
    results, every = replace(results, more_tables=more), build_tables(results)
    present = (name for name in every.files if (folder / "tables" / name).exists())
    written = every.chosen({*usual_table_files(results), *present})
    write_redrawn(folder / "tables", written, replacing=True)
    write_redrawn(folder / "figures", figures, replacing=bool(anchor))
    _note_leftovers(folder / "tables", written)
    write_page(results, folder / "report.html", None, every)
    return f"{every.main[0].markdown()}\nRedrawn in {folder}/: tables/ and figures/."


def _crops(
    results: Results, root: Path, make: Callable[[list[Path]], None] | None
) -> dict[str, bytes]:
    crops = chosen_crops(results, results.figures, root)
    paths = [crops.reference, *crops.pictures]
    if make:
        make(paths)
    if missing := [str(path) for path in paths if not path.exists()]:
        raise ChromafitError(
            "crops need pictures, and the workflow did not make them here. Ask for them where the "
            f"experiment ran, with its options: chromafit run {shlex.join(missing)}"
        )
    return draw_crops(results, results.figures, crops)


def _note_leftovers(folder: Path, drawn: Collection[str]) -> None:
    """Name the old tables that stay, because they were edited or no record lists them."""
    if left := sorted(path.name for path in folder.glob("bd_*") if path.name not in drawn):
        notify(f"{folder} keeps {', '.join(left)}, which may have another anchor or other QPs")
