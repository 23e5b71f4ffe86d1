"""Draw every figure."""

import sys
from pathlib import Path

from chromafit.experiment.jobs.crops import crops_figure
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_atomic, write_json
from chromafit.report.figures import draw_figures, empty_figure
from chromafit.report.results import load_results


def run(job: Job) -> None:
    folder = Path(job.spec["folder"])
    with job.step("drawing the figures"):
        results, names = load_results(folder), job.spec["names"]
        files = draw_figures(results, results.figures)
        if batches := job.batches():
            files |= crops_figure(results, batches, sys.stdout)
        drawn = {name: files.get(name) or empty_figure(name) for name in names}
        job.publish(drawn, folder / "figures")
        write_atomic(job.output.with_suffix("") / "page.png", files.get("crops.png", b""))
    write_json(job.output, names)


if __name__ == "__main__":
    main(run)
