"""Read each image or sequence; for Bayer and DTDI, mosaic and demosaic it."""

from chromafit.basics.errors import blamed_on
from chromafit.experiment.jobs.prepared import cached
from chromafit.experiment.jobs.prepared_sequences import cached_sequence
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    subjects = [batch.subject for batch in job.batches()]
    for subject in subjects:
        with job.step(f"preparing {subject}"), blamed_on(subject):
            (cached_sequence if subject.motion else cached)(subject, job.fresh)
    write_json(job.output, [subject.prepared for subject in subjects])


if __name__ == "__main__":
    main(run)
