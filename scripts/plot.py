"""Draw every figure."""

from pathlib import Path

from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json
from chromafit.report.figures import draw_figures, empty_figure
from chromafit.report.results import load_results


def run(job: Job) -> None:
    folder = Path(job.told["folder"])
    with job.step("drawing the figures"):
        results, names = load_results(folder), job.told["names"]
        files = draw_figures(results, results.figures)
        job.hand_over({n: files.get(n) or empty_figure(n) for n in names}, folder / "figures")
    write_json(job.output, names)


if __name__ == "__main__":
    main(run)
