"""Runs the manual's `sh`, `python` and `yaml` blocks, page by page, and checks its links."""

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

import chromafit
from chromafit.experiment.config.experiments import resolve_experiments
from chromafit.experiment.config.files import load_config

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

# Experiments take minutes to days, so they are planned and not run. CI runs the demo for real.
RUN = """#!/bin/sh
case $1 in
    test) exec python -m pytest --collect-only -q {root}/tests/report ;;
    benchmark) cd {root} && exec python -m benchmarks --help ;;
    redraw) shift; exec chromafit redraw "$@" --help ;;
    video* | --sequences | --images) exec chromafit run "$@" -n ;;
    *) exec chromafit run "$@" -n --images pictures ;;
esac
"""
SNAKEMAKE = """#!/bin/sh
[ -e profiles ] || ln -s "$(dirname {workflow})/profiles" profiles
[ -e Snakefile ] || set -- -s {workflow} "$@"
exec python -m snakemake -n "$@"
"""


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh", "python")], ids=lambda p: p.name
)
def test_commands_and_snippets_run(page, tmp_path, photo):
    (tmp_path / "pictures").mkdir()
    for name in ("photo.png", "pictures/kodim23.png"):
        chromafit.write_image(tmp_path / name, photo)
    clip = ffmpeg(
        "-f rawvideo -pix_fmt rgb24 -s 128x96 -i - -c:v ffv1 -f matroska -", photo.tobytes() * 2
    )
    (tmp_path / "clip.mkv").write_bytes(clip)
    (tmp_path / "footage").mkdir()
    (tmp_path / "footage/clip_128x96.rgb").write_bytes(photo.tobytes() * 33)
    shutil.copytree(ROOT / "results/vtm", tmp_path / "results/vtm")
    script(tmp_path / "run", RUN.format(root=quote(str(ROOT))))
    script(
        tmp_path / "bin/chromafit", f'#!/bin/sh\nexec {quote(sys.executable)} -m chromafit "$@"\n'
    )
    script(tmp_path / "bin/snakemake", SNAKEMAKE.format(workflow=quote(chromafit.SNAKEFILE)))
    path = os.pathsep.join(
        map(str, (tmp_path / "bin", Path(sys.executable).parent, os.environ["PATH"]))
    )
    environment = os.environ | {
        "PATH": path,
        "CHROMAFIT_VTM": str(StandInVtm(tmp_path / "vtm").folder),
    }
    for language, code in blocks(page, "sh", "python"):
        command = ["bash", "-eo", "pipefail"] if language == "sh" else [sys.executable]
        done = subprocess.run(
            [*command, "-c", code],
            cwd=tmp_path,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_documented_configs_are_valid():
    configs = [yaml.safe_load(code) for page in PAGES for _, code in blocks(page, "yaml")]
    assert configs
    for config in configs:
        assert set(config.get("experiments", ())) < set(resolve_experiments(load_config(config)))


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]+)', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
