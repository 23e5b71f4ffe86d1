"""Draw every figure."""

from pathlib import Path

from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json
from chromafit.report.figures import write_figures
from chromafit.report.results import load_results


def run(job: Job) -> None:
    folder = Path(job.told["folder"])
    with job.step("drawing the figures"):
        names = write_figures(load_results(folder), folder / "figures")
    write_json(job.output, names)


if __name__ == "__main__":
    main(run)
