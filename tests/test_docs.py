"""Runs the manual's `sh` and `python` blocks as written, and checks its configs and links."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from shlex import quote

import pytest
import yaml
from support.images import ROOT
from support.programs import StandInVtm, ffmpeg, script
from support.warm_python import warm_python

import chromafit
from chromafit.experiment.config.experiments import resolve_experiment
from chromafit.experiment.config.files import load_config

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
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
    for command in commands + [[sys.executable, "-c", code] for code in blocks(page, "python")]:
        done = subprocess.run(
            command, cwd=folder, env=environment, input="", capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and (blocks(page, "sh") or blocks(page, "python"))],
    ids=lambda page: page.stem,
)
def test_commands_and_snippets_run(page, clone):
    run_page(page, clone)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="the tutorial ends in pdfLaTeX")
def test_the_tutorial_ends_in_a_paper_with_the_table_that_it_shows(tmp_path):
    run_page(TUTORIAL, tmp_path)
    shown, made = (
        [float(each) for each in re.findall(r"(?m)^\|.*?([-+]\d+\.\d+)\** \|$", page.read_text())]
        for page in (TUTORIAL, tmp_path / "study/results/mine/tables/summary.md")
    )
    assert len(made) == 4
    assert made == pytest.approx(shown, abs=0.3)  # another build of VVenC may differ a little
    assert "undefined" not in (tmp_path / "study/paper.log").read_text()


def test_the_documented_configs_are_valid():
    configs = [yaml.safe_load(code) for page in PAGES for code in blocks(page, "yaml")]
    assert configs
    for config in configs:
        whole = load_config(config)
        for name in config.get("experiments", ()):
            assert resolve_experiment(name, whole).variants


@pytest.mark.parametrize("page", PAGES[:2], ids=("README", "config"))
def test_links_lead_somewhere(page):
    """MkDocs checks those of the other pages."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(), re.MULTILINE)
        assert anchor in ["", *(each.lower().replace(" ", "-") for each in headings)], path
