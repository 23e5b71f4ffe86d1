"""Write one prepared image or frame as a PPM file, for a method that is a rule."""

from pathlib import Path

from chromafit.basics.arrays import rescaled
from chromafit.basics.errors import blamed_on
from chromafit.calls.plugins import find
from chromafit.capture.apply import demosaicked
from chromafit.capture.demosaickers import DEMOSAICKERS
from chromafit.capture.kinds import Kind
from chromafit.datasets.catalogue import Picture
from chromafit.experiment.jobs.freshness import ANY_AGE
from chromafit.experiment.jobs.prepared import captured, export
from chromafit.experiment.jobs.prepared_sequences import as_prepared, cached_sequence, read_arrays
from chromafit.experiment.jobs.recipes import Subject
from chromafit.experiment.jobs.runner import Job, main


def run(job: Job) -> None:
    picture = Picture(**job.told["picture"])
    name = f"image {picture.dataset}/{picture.name}"
    with job.step(f"exporting {name}"), blamed_on(name):
        kind = Kind(*job.told["kind"])
        if "frame" not in job.told:
            rgb, samples, peak = captured(picture, kind, job.told["peak"])
        else:
            subject = Subject(**job.told["subject"])
            if not Path(subject.prepared).exists():  # checking it whole for each frame is slow
                cached_sequence(subject, ANY_AGE)
            rgb, samples, _ = as_prepared(next(read_arrays(subject, job.told["frame"])), subject)
            samples = rescaled(samples, subject.scored_peak, peak := subject.peak)
        if "demosaicker" in job.told:
            job.batches()  # loads its plug-in
            rgb = demosaicked(samples, kind, peak, find(DEMOSAICKERS, job.told["demosaicker"]))
        export(rgb, samples, peak, job.output, job.told["peak"])
    job.wrote([job.output.with_suffix(".npy")])


if __name__ == "__main__":
    main(run)
