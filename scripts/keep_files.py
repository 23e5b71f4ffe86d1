"""Write the files that `keep` names, for every point of a chunk, and list them."""

from itertools import chain
from pathlib import Path

from chromafit.basics.errors import blamed_on
from chromafit.basics.paths import RESULTS
from chromafit.experiment.jobs.coding import place
from chromafit.experiment.jobs.point_files import PointFiles
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    root, written = RESULTS / job.told["experiment"] / "files", dict[Path, list[Path]]()
    rows: list[dict[str, object]] = []
    for batch in job.batches():
        files = PointFiles(batch, job.log)
        for point in batch.points:
            where = place(batch.subject, point)
            with job.step(f"writing the files of {where}"), blamed_on(where):
                rows += files.keep(job.told["keep"], point, root, written)
    job.wrote(chain(*written.values()))
    write_json(job.output, rows)


if __name__ == "__main__":
    main(run)
