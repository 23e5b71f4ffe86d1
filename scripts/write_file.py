"""Write one file of one point. What the caches lack is subsampled and coded on the way."""

from chromafit.basics.errors import blamed_on
from chromafit.experiment.jobs.coding import place
from chromafit.experiment.jobs.point_files import PointFiles
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    (batch,) = job.batches()
    files, (point,) = PointFiles(batch, job.log), batch.points
    with job.step(f"writing {job.output}"), blamed_on(place(batch.subject, point)):
        job.wrote(files.write(job.told["thing"], point, job.told.get("upsampler", ""), job.output))


if __name__ == "__main__":
    main(run)
