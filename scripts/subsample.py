"""Make each method's frame of each image, unless the frame cache has it."""

from chromafit.common.errors import error_context
from chromafit.experiment.jobs.frame_store import FrameStore, frame_path
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    listing = []
    for batch in job.batches():
        store = FrameStore(batch.original, job.fresh)
        for recipe in batch.frames:
            where = f"{batch.original}, method {recipe.variant}"
            with job.step(f"subsampling {where}"), error_context(where):
                store.get(recipe)
            listing.append({"frame": where, "qp": recipe.qp, "file": str(frame_path(recipe))})
    write_json(job.output, listing)


if __name__ == "__main__":
    main(run)
