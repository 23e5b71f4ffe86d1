"""Code each frame at each QP, unless the encode cache has that bitstream or its rows are reused."""

from chromafit.basics.errors import blamed_on
from chromafit.experiment.jobs.checksums import true_offer
from chromafit.experiment.jobs.coding import Coder, place
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    listing = []
    for batch in job.batches():
        coder = Coder(batch, job.log, FrameStore(batch.subject, job.fresh))
        for point in batch.points:
            where = place(batch.subject, point)
            with job.step(f"encoding {where}"), blamed_on(where):
                if not true_offer(coder.store, batch.frame(point), point):
                    listing.append({"point": where, "bits": coder.code(point).stream.bits})
    write_json(job.output, listing)


if __name__ == "__main__":
    main(run)
