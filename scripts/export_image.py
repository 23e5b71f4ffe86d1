"""Write one prepared image or frame as a PPM file, for a method that is a rule."""

from pathlib import Path

from chromafit.api.plugins import find
from chromafit.common.arrays import rescaled
from chromafit.common.errors import error_context
from chromafit.datasets.catalogue import DatasetItem
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.demosaickers.apply import demosaicked
from chromafit.experiment.jobs.freshness import ANY_AGE
from chromafit.experiment.jobs.prepared import captured, export
from chromafit.experiment.jobs.prepared_sequences import as_prepared, cached_sequence, read_arrays
from chromafit.experiment.jobs.recipes import Original
from chromafit.experiment.jobs.runner import Job, main
from chromafit.pixels.kinds import Kind


def run(job: Job) -> None:
    item = DatasetItem(**job.spec["item"])
    name = f"image {item.dataset}/{item.name}"
    with job.step(f"exporting {name}"), error_context(name):
        kind = Kind(*job.spec["kind"])
        if "frame" not in job.spec:
            rgb, samples, peak = captured(item, kind, job.spec["peak"])
        else:
            original = Original(**job.spec["original"])
            if not Path(original.prepared).exists():  # checking it whole for each frame is slow
                cached_sequence(original, ANY_AGE)
            rgb, samples, _ = as_prepared(next(read_arrays(original, job.spec["frame"])), original)
            samples = rescaled(samples, original.scored_peak, peak := original.peak)
        if "demosaicker" in job.spec:
            job.batches()  # loads its plug-in
            rgb = demosaicked(samples, kind, peak, find(DEMOSAICKERS, job.spec["demosaicker"]))
        export(rgb, samples, peak, job.output, job.spec["peak"])
    job.wrote([job.output.with_suffix(".npy")])


if __name__ == "__main__":
    main(run)
