"""Gather the rows into measurements.csv, and write the manifest."""

from pathlib import Path

from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS
from chromafit.experiment.jobs.collect import collect
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    if made := job.spec.get("made"):
        from chromafit.experiment.jobs.parts import completed_versions

        job.spec["manifest"]["parts"] = completed_versions(job.spec["manifest"]["parts"], made)
    with job.step("collecting the rows"):
        job.report(messages=collect(job.spec, job.output))
    job.wrote(Path(job.spec["folder"], name) for name in (MEASUREMENTS, MANIFEST, FRAME_SCORES))


if __name__ == "__main__":
    main(run)
