"""Gather the rows into measurements.csv, and write the manifest."""

from pathlib import Path

from chromafit.basics.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS
from chromafit.experiment.jobs.collect import collect
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    with job.step("collecting the rows"):
        job.report(**{"last words": collect(job.told, job.output)})
    job.wrote(Path(job.told["folder"], name) for name in (MEASUREMENTS, MANIFEST, FRAME_SCORES))


if __name__ == "__main__":
    main(run)
