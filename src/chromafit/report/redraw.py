"""Tables, figures and the page again, from measurements alone."""

from pathlib import Path

from chromafit.report.figures import write_figures
from chromafit.report.page import write_page
from chromafit.report.results import load_results
from chromafit.report.tables import write_tables


def redraw_all(measurements: Path, out: Path | None) -> str:
    """Returns what to tell the user."""
    results = load_results(measurements)
    folder = out or (measurements if measurements.is_dir() else measurements.parent)
    write_tables(results, folder / "tables")
    write_figures(results, folder / "figures")
    # A run's own page has crops, which measurements cannot give back.
    page = folder / "report.html"
    if not (page.exists() and 'id="crops"' in page.read_text(encoding="utf-8")):
        write_page(results, page, [])
    summary = (folder / "tables" / "summary.md").read_text(encoding="utf-8")
    return f"{summary}\nRedrawn in {folder}/: tables/ and figures/."
