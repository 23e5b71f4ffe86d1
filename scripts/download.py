"""Bring a data set's missing images, and check their pixels."""

from chromafit.datasets.download import URLS, download_missing
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    folder, checksums = job.output.parent, job.told["checksums"]
    with job.step(f"downloading {folder.name}"):
        download_missing(folder, checksums, job.told["urls"] or URLS[folder.name])
    write_json(job.output, checksums)


if __name__ == "__main__":
    main(run)
