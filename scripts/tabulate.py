"""Work out every table, and write it as CSV, Markdown and LaTeX."""

from pathlib import Path

from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import write_json
from chromafit.report.results import load_results
from chromafit.report.tabulation import build_tables, empty_table


def run(job: Job) -> None:
    folder = Path(job.spec["folder"])
    with job.step("writing the tables"):
        tables = build_tables(load_results(folder))
        files = {name: tables.files.get(name) or empty_table(name) for name in job.spec["names"]}
        job.publish(files, folder / "tables")
    write_json(job.output, tables.as_json())  # for the page


if __name__ == "__main__":
    main(run)
