"""The project's own code and data are watched, however they are reached."""

import shlex
import sys
from pathlib import Path

import pytest
from support.programs import script

import chromafit
from chromafit.api import plugins
from chromafit.codecs.setup import CodecSetup
from chromafit.experiment.stages.needs import Needs
from chromafit.experiment.versions import Parts
from chromafit.subsamplers import METHODS

PYTHON = shlex.quote(sys.executable)
WAYS = {
    "path": "sys.path.insert(0, 'lib'); import helper",
    "computed name": "sys.path.insert(0, 'lib'); __import__('hel' + 'per')",
    "file": "import runpy; runpy.run_path('lib/helper.py')",
    "program": "import subprocess; subprocess.run([sys.executable, 'lib/helper.py'])",
    "numpy": "import numpy; numpy.fromfile('lib/helper.py')",
}
METHOD = """import sys, chromafit
{top}
@chromafit.subsampler("own", files={files})
def own(source):
    {inside}
    return source.chroma[:, ::2, ::2]
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch, restore_registries):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    script(tmp_path / "lib/helper.py", "if 0: from . import deeper")
    script(tmp_path / "lib/deeper.py", "x = 1")
    script(tmp_path / "plots.py", "")
    yield tmp_path
    sys.modules.pop("helper", None)
    sys.path_importer_cache.pop("lib", None)
    plugins.helper_files.clear()


def needs_of(top="", inside="", files=()):
    text = METHOD.format(top=top, inside=inside, files=list(files))
    plugins.load_file(script(Path("methods/own.py"), text))
    return Needs(**Parts(lambda path: False).needs([METHODS["own"]]))


@pytest.mark.parametrize("way", WAYS)
def test_what_a_plug_in_reads_as_it_loads_is_a_source(way):
    assert set(needs_of(top=WAYS[way]).sources) == {"methods/own.py", "lib/helper.py"}


@pytest.mark.parametrize("way", WAYS)
def test_what_it_reads_in_a_job_must_be_declared(way, photo):
    refusal = pytest.raises(chromafit.ChromafitError, match=r"add files=\['lib/helper.py'\]")
    with refusal, needs_of(inside=WAYS[way]).plugins_loaded():
        chromafit.subsample(photo, "own")


def test_a_declared_folder_covers_its_files_and_only_their_bytes_count(project, photo):
    needs = needs_of(inside=WAYS["file"], files=["lib"])
    with needs.plugins_loaded():
        chromafit.subsample(photo, "own")
    (project / "lib/helper.py").chmod(0o600)
    (project / "lib/helper.py").touch()
    needs.check_unchanged()
    (project / "lib/deeper.py").write_text("x = 2")
    with pytest.raises(chromafit.ChromafitError, match="lib has changed"):
        needs.check_unchanged()


def codec_version(line):
    lines = {"encode": f"{line} {{input}} {{bitstream}}", "decode": "cp {bitstream} {output}"}
    return CodecSetup("command", lines, False, "").probe.digest


@pytest.mark.parametrize(
    "line",
    [
        f"{PYTHON} -m lib.helper",
        f"{PYTHON} lib/helper.py",
        f"{PYTHON} -c 'import lib.helper'",
        "sh -c 'python3 lib/helper.py \"$@\"'",
        "./wrapper.sh",
    ],
    ids=range(5),
)
def test_a_codecs_code_is_watched(project, line):
    script(project / "wrapper.sh", '#!/bin/sh\nexec python3 "$(dirname "$0")/lib/helper.py" "$@"')
    first = codec_version(line)
    (project / "plots.py").write_text("unrelated = 1")
    assert codec_version(line) == first
    (project / "lib/deeper.py").write_text("x = 2")
    assert codec_version(line) != first


def test_a_file_in_a_built_in_codecs_options_is_watched(project):
    (project / "lists.txt").write_text("")
    setup = CodecSetup("x265", {"options": "-metadata comment=lists.txt"}, False, "")
    assert "lists.txt" in [Path(file).name for file in setup.files]
