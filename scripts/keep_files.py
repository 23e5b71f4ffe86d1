"""Write the files that `keep` names, for every point of a chunk, and list them."""

from itertools import chain
from pathlib import Path

from chromafit.common.errors import error_context
from chromafit.common.paths import RESULTS
from chromafit.experiment.jobs.coding import describe_point
from chromafit.experiment.jobs.point_files import PointFiles
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json


def run(job: Job) -> None:
    root, written = RESULTS / job.spec["experiment"] / "files", dict[Path, list[Path]]()
    rows: list[dict[str, object]] = []
    for batch in job.batches():
        files = PointFiles(batch, job.log)
        for point in batch.points:
            where = describe_point(batch.original, point)
            with job.step(f"writing the files of {where}"), error_context(where):
                rows += files.keep(job.spec["keep"], point, root, written)
    job.wrote(chain(*written.values()))
    write_json(job.output, rows)


if __name__ == "__main__":
    main(run)
