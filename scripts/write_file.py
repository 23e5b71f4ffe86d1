"""Write one file of one point. What the caches lack is subsampled and coded on the way."""

from chromafit.common.errors import error_context
from chromafit.experiment.jobs.coding import describe_point
from chromafit.experiment.jobs.point_files import PointFiles
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    (batch,) = job.batches()
    files, (point,) = PointFiles(batch, job.log), batch.points
    with job.step(f"writing {job.output}"), error_context(describe_point(batch.original, point)):
        job.wrote(files.write(job.spec["thing"], point, job.spec.get("upsampler", ""), job.output))


if __name__ == "__main__":
    main(run)
