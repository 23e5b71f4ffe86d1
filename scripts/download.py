"""Bring a data set's missing images or clips, and check them."""

from chromafit.datasets.download import download_dataset
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    folder, checksums = job.output.parent, job.spec["checksums"]
    with job.step(f"downloading {folder.name}"):
        download_dataset(folder, checksums, job.spec["urls"])
    job.wrote(folder / file for file in checksums)
    write_json(job.output, checksums)


if __name__ == "__main__":
    main(run)
