"""Decode, upsample and score each point, unless the score cache has it."""

from chromafit.experiment.jobs.coding import describe_point
from chromafit.experiment.jobs.measure import Measurer
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    rows = []
    for batch in job.batches():
        measurer = Measurer(batch, job.log, job.fresh)
        for point in batch.points:
            with job.step(f"measuring {describe_point(batch.original, point)}"):
                rows += measurer.point_rows(point)
    write_json(job.output, rows)


if __name__ == "__main__":
    main(run)
