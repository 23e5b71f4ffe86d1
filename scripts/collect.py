"""Gather the rows into measurements.csv, and write the manifest."""

from chromafit.experiment.jobs.collect import collect
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    with job.step("collecting the rows"):
        collect(job.told, job.output)


if __name__ == "__main__":
    main(run)
