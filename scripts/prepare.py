"""Read each image or sequence; for Bayer and DTDI, mosaic and demosaic it."""

from chromafit.common.errors import error_context
from chromafit.experiment.jobs.prepared import cached
from chromafit.experiment.jobs.prepared_sequences import cached_sequence
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    originals = [batch.original for batch in job.batches()]
    for original in originals:
        with job.step(f"preparing {original}"), error_context(original):
            (cached_sequence if original.sequence_info else cached)(original, job.fresh)
    write_json(job.output, [original.prepared for original in originals])


if __name__ == "__main__":
    main(run)
