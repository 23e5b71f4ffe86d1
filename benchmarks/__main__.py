"""./run benchmark [PART...] writes results/benchmarks/, and prints the tables."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import platform
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from benchmarks import kernels
from benchmarks.before_after import draw_before_after
from benchmarks.butteraugli import jpeg_peers, with_no_codec
from benchmarks.commands import commands, encodes, job_starts
from benchmarks.decoders import decoder_tables
from benchmarks.folders import folders, planning
from benchmarks.hdr import hdr
from benchmarks.learned import learned
from benchmarks.measuring import Row, load_datasets, write_files
from benchmarks.reading import reading
from benchmarks.scaling import at_1080p, scaling
from benchmarks.sequences import sequences
from benchmarks.trade_off import draw_trade_off
from benchmarks.true_colours import true_colours
from benchmarks.vectors import vector_table
from benchmarks.video import closed_loop, finished_files, video
from benchmarks.workflow import workflow
from chromafit.report.typesetting import Table
from chromafit.subsamplers.sharp_yuv import library_version

FOLDER = Path("results/benchmarks")


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    named = re.findall(r"model name\s*: (.*)", details.read_text()) if details.exists() else []
    processor = named[0] if named else platform.machine()
    versions = f"Python {platform.python_version()}, {library_version()}"
    return f"{processor}, {os.cpu_count()} cores, {versions}."


def _ratios(name: str, title: str, *groups: Iterable[Row]) -> list[Table]:
    cells = pd.DataFrame([row for group in groups for row in group]).rename(columns=str.capitalize)
    return [Table(title, cells, [_machine()], name=name)]


def main() -> None:
    datasets = load_datasets()
    name, images = next(iter(datasets.items()))
    parts: dict[str, Callable[[], list[Table] | None]] = {
        "kernels": lambda: _ratios(
            "kernels",
            f"Mean time an image ({name} unless said), one thread",
            kernels.against_sharp_yuv(datasets),
            kernels.against_opencv(images),
            kernels.metrics(images),
        ),
        "scaling": lambda: _ratios("scaling", "Threads and size", scaling(images[-2])),
        "solvers": lambda: _ratios("solvers", "1080p", at_1080p(images[-2])),
        "hdr": lambda: _ratios("hdr", "PQ at 1080p, one thread", hdr()),
        "learned": lambda: _ratios("learned", "Upsampling", learned(images[-2])),
        "commands": lambda: _ratios("commands", "Whole commands", commands(images[0])),
        "jobs": lambda: _ratios("jobs", "One job, start to exit", job_starts(images[0])),
        "files": lambda: _ratios("files", "Encoding a picture, one thread", encodes(images)),
        "folders": lambda: _ratios("folders", "Experiments on big folders", folders(images)),
        "planning": lambda: _ratios("planning", "A dry run", planning(images)),
        "workflow": lambda: _ratios("workflow", "CPU time of whole runs", workflow(images)),
        "reading": lambda: _ratios("reading", "Reading 1080p frames, and images", reading(images)),
        "video": lambda: _ratios("video", "1080p pipes, two cores", video(images[-2])),
        "video-files": lambda: _ratios(
            "video_files", "Encoding a video", finished_files(images[-2])
        ),
        "video-loop": lambda: _ratios("video_loop", "The closed loop", closed_loop(images[-2])),
        "sequences": lambda: _ratios("sequences", "Experiments on video", sequences(images[-2])),
        "strokes": lambda: _ratios("strokes", "CIEDE2000 of thin strokes", true_colours()),
        "butteraugli": lambda: [jpeg_peers(), with_no_codec()],
        "vectors": lambda: [vector_table()],
        "decoders": lambda: decoder_tables(datasets),
        "trade-off": lambda: draw_trade_off(datasets, FOLDER / "quality_against_time"),
        "before-after": lambda: draw_before_after(FOLDER / "before_after"),
    }
    parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; default: all"
    )
    asked = parser.parse_args().parts or parts
    if unknown := set(asked) - set(parts):
        parser.error(f"unknown part {', '.join(unknown)}; choose from {', '.join(parts)}")
    for part in asked:
        for table in parts[part]() or ():
            write_files(FOLDER, table.files())
            print(table.markdown(), flush=True)
    print(f"Written to {FOLDER}/")


if __name__ == "__main__":
    main()
