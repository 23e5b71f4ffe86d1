"""Write report.html, with crops of the images that suffer most."""

from pathlib import Path

from chromafit.experiment.jobs.crops import crop_sheet
from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import read_json
from chromafit.report.page import hardest_images, worst_frame, write_page
from chromafit.report.results import load_results
from chromafit.report.tabulation import Tables


def run(job: Job) -> None:
    with job.step("writing the page"):
        results = load_results(Path(job.spec["folder"]))
        batches = {
            (b.original.dataset, b.original.image, b.original.kind): b for b in job.batches()
        }
        sheets = [
            crop_sheet(batches[key], worst_frame(results, key)) for key in hardest_images(results)
        ]
        tables, figure = Tables.from_json(read_json(job.spec["tables"])), Path(job.spec["figure"])
        write_page(results, job.output, sheets, tables, figure.read_bytes())


if __name__ == "__main__":
    main(run)
