"""The project's own code is watched, however it is reached. What cannot be is named."""

import shlex
import sys
import warnings

import pytest
from support.programs import script

from chromafit import Notice
from chromafit.api.plugins import load_file
from chromafit.codecs.base import open_codec
from chromafit.experiment.planning.versions import codec_code, entry_version
from chromafit.subsamplers import METHODS

PYTHON = shlex.quote(sys.executable)
WAYS = {
    "path": "sys.path.insert(0, 'lib'); import helper",
    "package": "from lib.helper import x",
    "by name": "import importlib; importlib.import_module('helper')",
    "computed name": "import importlib; importlib.import_module('hel' + 'per')",
    "file": "import runpy; runpy.run_path('lib/helper.py')",
    "joined path": "import subprocess; subprocess.run([sys.executable, LIB / 'helper.py'])",
    "module": "import subprocess; subprocess.run([sys.executable, '-m', 'lib.helper'])",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch, restore_registries):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in {"lib/helper.py": "from . import deeper", "lib/deeper.py": "x = 1"}.items():
        script(tmp_path / name, text)
    script(tmp_path / "plots.py", "")
    return tmp_path


def method_version(project, body):
    text = f"import sys, chromafit\n@chromafit.subsampler('own')\ndef own(source):\n    {body}\n"
    load_file(script(project / "methods/own.py", text))
    return entry_version.__wrapped__(METHODS["own"])


def codec_version(line):
    lines = {"encode": f"{line} {{input}} {{bitstream}}", "decode": "cp {bitstream} {output}"}
    return codec_code("mine", open_codec("command", **lines))


@pytest.mark.parametrize("way", WAYS)
def test_a_methods_helper_is_watched(project, way):
    first = method_version(project, WAYS[way])
    (project / "plots.py").write_text("unrelated = 1")
    is_known = way != "computed name"
    assert (method_version(project, WAYS[way]) == first) == is_known
    first = method_version(project, WAYS[way])
    (project / "lib/deeper.py").write_text("x = 2")
    assert method_version(project, WAYS[way]) != first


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
    codec, versions = open_codec("x265", options="-x265-params scaling-list=lists.txt"), []
    for text in "12":
        (project / "lists.txt").write_text(text)
        versions.append(codec_code("x265", codec))
    assert versions[0] != versions[1]


def test_what_cannot_be_watched_is_named(project):
    with pytest.warns(Notice, match="'own': a change to the installed package yaml is not"):
        method_version(project, "import yaml, numpy, math")
    with pytest.warns(Notice, match="codec mine: a change to the module elsewhere is not"):
        codec_version(f"{PYTHON} -m elsewhere")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        codec_version(f"{PYTHON} -m lib.helper")
