"""Runs the manual's `sh` and `python` blocks as written, and checks what they print."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from shlex import quote

import onnx
import pytest
import yaml
from support.images import ROOT
from support.programs import StandInVtm, ffmpeg, script
from support.warm_python import warm_python

import chromafit
from chromafit.experiment.config.experiments import resolve_experiment
from chromafit.experiment.config.files import load_config

OUTSIDE = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "config/README.md"]
PAGES = [*(ROOT / name for name in OUTSIDE), *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"

# ./run without its install, which has tests of its own.
RUN = """#!/usr/bin/env python
import os, runpy
run = runpy.run_path({run!r})["main"]
run.__globals__.update(install=lambda lock: None, PYTHON=os.path.abspath("bin/runner"))
run()
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def write_doubling_network(path):
    model = onnx.parser.parse_model("""
        <ir_version: 8, opset_import: ["": 13]>
        doubling (float[1, 2, H, W] chroma) => (float[1, 2, Y, X] full)
        <float[4] scales = {1, 1, 2, 2}> {full = Resize(chroma, , scales)}
    """)
    path.parent.mkdir()
    onnx.save(model, path)


@pytest.fixture
def clone(tmp_path, photo):
    """A reader's clone, with some pictures and clips. Its long runs are cut to one image."""
    (tmp_path / "pictures").mkdir()
    for name in ("photo.png", "pictures/one.png"):
        chromafit.write_image(tmp_path / name, photo)
    raw = "-f rawvideo -pix_fmt rgb24 -s 128x96 -i -"
    clip = ffmpeg(f"{raw} -c:v ffv1 -f matroska -", photo.tobytes() * 2)
    (tmp_path / "clip.mkv").write_bytes(clip)
    (tmp_path / "footage").mkdir()
    (tmp_path / "footage/clip_128x96.rgb").write_bytes(photo.tobytes() * 33)
    for name in ("results/published/vtm", "results/published/paper"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("Snakefile", "workflow", "profiles"):
        (tmp_path / name).symlink_to(ROOT / name)
    write_doubling_network(tmp_path / "build/net.onnx")
    small = {"demo": {"images": "chelsea", "qps": [27, 37]}, "paper": {"images": "kodim23"}}
    script(tmp_path / "config/config.yaml", yaml.safe_dump({"experiments": small}))
    script(tmp_path / "run", RUN.format(run=str(ROOT / "run")))
    return tmp_path


def run_page(page, folder):
    python = f"{quote(sys.executable if page == TUTORIAL else warm_python())} -m"
    for name in ("chromafit", "snakemake"):
        script(folder / "bin" / name, f'#!/bin/sh\nexec {python} {name} "$@"\n')
    real = quote(sys.executable)
    runner = f'[ "$2" = pytest ] && exec {real} "$@"; shift; exec {python} "$@"'
    script(folder / "bin/runner", f"#!/bin/sh\n{runner}\n")
    path = folder / "bin", Path(sys.executable).parent, os.environ["PATH"]
    environment = os.environ | {
        "PATH": os.pathsep.join(map(str, path)),
        "CHROMAFIT_VTM": str(StandInVtm(folder / "vtm").folder),
        "PYTEST_ADDOPTS": "tests/test_run_script.py",  # or `./run test` would run this test again
    }
    commands = [["bash", "-eo", "pipefail", "-c", "\n".join(blocks(page, "sh"))]]
    printed = ""
    for command in commands + [[sys.executable, "-c", code] for code in blocks(page, "python")]:
        done = subprocess.run(
            command, cwd=folder, env=environment, input="", capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
        printed += done.stdout
    for shown in blocks(page, "text"):
        assert f"\n{shown}" in f"\n{printed}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and (blocks(page, "sh") or blocks(page, "python"))],
    ids=lambda page: page.stem,
)
def test_commands_and_snippets_run(page, clone):
    run_page(page, clone)


def cells(page):
    rows = re.findall(r"(?m)^\|(?![-:| ]+$)(.*)\|$", page.read_text())
    return [[cell.strip() for cell in row.split("|")] for row in rows]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="the tutorial ends in pdfLaTeX")
def test_the_tutorial_ends_in_a_paper_with_the_table_that_it_shows(tmp_path):
    run_page(TUTORIAL, home := tmp_path / "a user's folder")
    shown, made = map(cells, (TUTORIAL, home / "study/results/mine/tables/summary.md"))
    assert [row[:-1] for row in made] == [row[:-1] for row in shown]
    rates = [[float(row[-1].strip("*")) for row in table[1:]] for table in (shown, made)]
    assert len(rates[0]) == 4
    assert rates[1] == pytest.approx(rates[0], abs=0.3)  # another build of VVenC may differ
    assert "undefined" not in (home / "study/paper.log").read_text()


def test_the_documented_configs_are_valid():
    configs = [yaml.safe_load(code) for page in PAGES for code in blocks(page, "yaml")]
    assert configs
    for config in configs:
        whole = load_config(config)
        for name in config.get("experiments", ()):
            assert resolve_experiment(name, whole).variants


@pytest.mark.parametrize("page", PAGES[: len(OUTSIDE)], ids=OUTSIDE)
def test_links_lead_somewhere(page):
    """MkDocs checks those of the other pages."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)", page.read_text()):
        text = (page.parent / path).read_text("latin-1")  # it may be a picture
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in ["", *(each.lower().replace(" ", "-") for each in headings)], path
