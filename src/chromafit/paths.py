"""Where the workflow's own files are, and where it puts things."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries workflow/, config/, scripts/ and envs/ inside the package.
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
PAPER_FIGURES = BUNDLE / "config" / "paper_figures.csv"
TEMPLATES = _PACKAGE / "report" / "templates"

WORK = Path("work")
DOWNLOADS = WORK / "data"
FRAMES = WORK / "cache" / "frames"
ENCODES = WORK / "cache" / "encodes"
SCORES = WORK / "cache" / "scores"
JOBS = WORK / "jobs"
RUN_LOCK = WORK / "run.lock"
RESULTS = Path("results")


def finished_flag(experiment: str) -> Path:
    """Kept under work/, so that results which came with a clone do not count as made."""
    return WORK / "experiments" / experiment / "collected.json"
