"""Gather the paths of the kept files into files.csv."""

import pandas as pd

from chromafit.experiment.jobs.runner import Job, main
from chromafit.io.atomic import read_json, write_atomic
from chromafit.report.typesetting import csv_text


def run(job: Job) -> None:
    rows = pd.DataFrame(row for part in job.spec["reads"] for row in read_json(part))
    write_atomic(job.output, csv_text(rows.astype({"qp": "Int64"})))


if __name__ == "__main__":
    main(run)
