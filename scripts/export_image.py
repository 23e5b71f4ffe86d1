"""Write one prepared image as a PPM file, for a method that is a rule."""

from chromafit.capture.kinds import Kind
from chromafit.datasets.catalogue import Picture
from chromafit.errors import blamed_on
from chromafit.experiment.jobs.prepared import prepare
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    picture = Picture(**job.told["picture"])
    name = f"image {picture.dataset}/{picture.name}"
    with job.step(f"exporting {name}"), blamed_on(name):
        prepare(picture, Kind(*job.told["kind"]), job.output, job.told["peak"])


if __name__ == "__main__":
    main(run)
