"""Tables, figures and the page again, from measurements alone."""

import shlex
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chromafit.common import paths
from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.report.crops import draw_crops
from chromafit.report.figure_list import CROPS, figure_names
from chromafit.report.figures import draw_figures
from chromafit.report.output_folder import mark_redrawn, our_files, write_results
from chromafit.report.page import page_text
from chromafit.report.results import Results, load_results
from chromafit.report.selection import chosen_crops
from chromafit.report.tabulation import build_table, table_names, usual_tables

Maker = Callable[[Path, list[str]], bool]  # runs the workflow in a folder; True if it succeeded


def redraw_all(
    measurements: Path,
    out: Path | None,
    *,
    only: str | None = None,
    anchor: str | None = None,
    bd_qps: list[int] | None = None,
    tables: Collection[str] = (),
    make: Maker = lambda folder, targets: False,
    **choices: Any,
) -> str:
    """Write them, and return what to tell the user. `choices` are fields of `FigureOptions`.

    `tables` are written besides the usual ones. `make` is asked for the pictures of `crops`.
    """
    results = load_results(measurements, anchor=anchor, bd_qps=bd_qps)
    choices["crops"] = results.figures.crops | choices.get("crops", {})
    results = replace(
        results,
        figures=results.figures.changed(**choices),
        chosen_bd_metrics=choices.get("metrics") or results.chosen_bd_metrics,
    )
    table = measurements / paths.MEASUREMENTS if measurements.is_dir() else measurements
    folder = out or table.parent
    names = figure_names(results, results.figures)
    if only:
        if not (names := [only] if only in (*names, CROPS) else [n for n in names if only in n]):
            every = ", ".join(figure_names(results, results.figures))
            raise ChromafitError(f"no figure has '{only}' in its name; they are {every}")
        is_crops = only == CROPS
        files = (
            _crops(results, table, make)
            if is_crops
            else draw_figures(results, results.figures, names)
        )
        _write(folder, "figures", files, replacing=False)
        return "\n".join(str(folder / "figures" / name) for name in files)
    offered = table_names(results)
    more = [*results.more_tables, *(choose("table", name, offered) for name in tables)]
    more += [name for name in offered if any(folder.glob(f"tables/{name}.*"))]
    results = replace(results, more_tables=more)
    built = [build_table(results, name) for name in usual_tables(results)]
    written = {name: text for each in built for name, text in each.files().items()}
    figures = draw_figures(results, results.figures, names)
    _write(folder, "tables", written, replacing=True)
    _write(folder, "figures", figures, replacing=bool(anchor))
    if left := sorted(p.name for p in folder.glob("tables/bd_*") if p.name not in written):
        notify(f"{folder}/tables keeps {', '.join(left)}, which may have another anchor or QPs")
    crops = folder / f"figures/{CROPS}.png"
    page = page_text(results, crops.read_bytes() if crops.exists() else b"")
    write_results(folder, {"report.html": page})
    return f"{built[0].markdown()}\nRedrawn in {folder}/: tables/ and figures/."


def _write(folder: Path, part: str, files: Mapping[str, bytes | str], *, replacing: bool) -> None:
    """Write a subfolder's files. `replacing` removes our other ones, unless they were edited."""
    write_results(folder / part, files)
    mark_redrawn(folder)
    for path in our_files(folder / part) if replacing else ():
        if path.name not in files and path.stem != CROPS:
            path.unlink()


def _crops(results: Results, table: Path, make: Maker) -> dict[str, bytes]:
    """Draw from the workflow's pictures, which it first brings up to date."""
    crops, above = chosen_crops(results), table.resolve().parents[1]
    home = above.parent if above.name == "results" else Path.cwd()
    files = [home / target for target in crops.files]
    is_current = make(home, crops.files) or all(
        file.exists() and file.stat().st_mtime >= table.stat().st_mtime for file in files
    )
    if not is_current:
        raise ChromafitError(
            "crops need pictures, and the workflow did not make them here. Ask for them where the "
            f"experiment ran, with its options: chromafit run {shlex.join(crops.files)} --force"
        )
    return draw_crops(results, results.figures, crops, files)
