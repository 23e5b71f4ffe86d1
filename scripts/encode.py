"""Code each frame at each QP, unless the encode cache has that bitstream or its rows are reused."""

from chromafit.common.errors import error_context
from chromafit.experiment.jobs.checksums import matching_rows
from chromafit.experiment.jobs.coding import Coder, describe_point
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    listing = []
    for batch in job.batches():
        coder = Coder(batch, job.log, FrameStore(batch.original, job.fresh))
        for point in batch.points:
            where = describe_point(batch.original, point)
            with job.step(f"encoding {where}"), error_context(where):
                if not matching_rows(coder.store, batch.frame(point), point):
                    listing.append({"point": where, "bits": coder.code(point).stream.bits})
    write_json(job.output, listing)


if __name__ == "__main__":
    main(run)
