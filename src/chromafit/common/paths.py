"""Where the workflow's own files are, and where it puts things."""

import re
from pathlib import Path
from urllib.parse import quote

PACKAGE = Path(__file__).resolve().parents[1]  # a conda job finds it through a link
# A wheel carries workflow/, config/, scripts/ and envs/ inside the package.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
WORKFLOW = BUNDLE / "workflow"
SNAKEFILE = str(WORKFLOW / "Snakefile")  # for `include`, or as a `module`
SCRIPTS = BUNDLE / "scripts"
CONDA_ENVIRONMENT = BUNDLE / "envs" / "chromafit.yaml"
PAPER_FIGURES = BUNDLE / "config" / "paper_figures.csv"
TEMPLATES = PACKAGE / "report" / "templates"

PROJECT_PLUGINS = Path("methods")
WORK = Path("work")
DOWNLOADS = WORK / "data"
INPUT_INFO = WORK / "cache" / "images.json"
PREPARED = WORK / "cache" / "prepared"
FRAMES = WORK / "cache" / "frames"
ENCODES = WORK / "cache" / "encodes"
SCORES = WORK / "cache" / "scores"
JOBS = WORK / "jobs"
INPUTS = WORK / "inputs.json"  # the files that the run was planned with
PROGRESS = WORK / "progress"
RUN_LOCK = WORK / "run.lock"
RESULTS = Path("results")
MEASUREMENTS, MANIFEST = "measurements.csv", "manifest.json"
FRAME_SCORES, KEPT_FILES = "frames.csv", "files.csv"


def finished_flag(experiment: str) -> Path:
    """The file that `collect` writes with the measurements. Later rules take it as their input."""
    return WORK / "experiments" / experiment / "collected.json"


def reuse_file(experiment: str) -> Path:
    return WORK / "experiments" / experiment / "reuse.json"


def forced_stamp(experiment: str, stage: str) -> Path:
    """The file that `--forcerun` leaves. The stage's cache entries are valid only if they are
    newer.
    """
    return WORK / "experiments" / experiment / "forced" / stage


def escaped(name: str) -> str:
    """Percent-encode the characters that a path or a Snakemake wildcard cannot hold."""
    return re.sub(r"[%/{}<>\x00-\x1f]", lambda found: quote(found[0], safe=""), name)


def point_folders(
    root: Path, dataset: str, image: str, kind: str, method: str, codec: str, qp: int | None
) -> tuple[Path, Path]:
    """The folder of an image's reference, and the folder of one point's files."""
    of_image = root / dataset / escaped(image) / kind
    return of_image, of_image / escaped(method) / (codec if qp is None else f"{codec}/qp{qp}")
