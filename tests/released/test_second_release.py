"""What commit 1cf0ec3 wrote, and what programs were written against it.

Everything in 1cf0ec3/ was made by that commit, from a piece of the generated screen set.
calls.json lists its functions, classes and methods, each with its parameters.
"""

import inspect
import json
import pickle
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.programs import skip_unless_coded_by_this_ffmpeg, succeeds

import chromafit
from chromafit.report.results import load_results
from chromafit.report.tabulation import write_tables

RELEASED = Path(__file__).with_name("1cf0ec3")
STUDY = RELEASED / "results/study"


def test_its_frames_open_with_their_aim():
    (frame,) = chromafit.read_frames(RELEASED / "aimed.y4m")
    assert (frame.aim, frame.colour) == ("guided", chromafit.Colour("bt709", depth=10))
    expected = chromafit.read_image(RELEASED / "aimed.png")
    assert np.array_equal(chromafit.reconstruct(frame, "guided"), expected)


def test_its_cached_encodes_open_and_give_the_corrected_count(tmp_path):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    folder = shutil.copytree(RELEASED, tmp_path / "study")
    succeeds("run", "study", "--until", "collect", cwd=folder)
    logs = "".join(log.read_text() for log in folder.glob("work/logs/*/*/*.log"))
    assert "measuring" in logs
    assert "encoding" not in logs
    then, now = (pd.read_csv(f / "results/study/measurements.csv") for f in (RELEASED, folder))
    then.bits -= 8 * 104 * then.codec.isin(["vvenc", "offset"])
    pd.testing.assert_frame_equal(now[then.columns], then)


def takes(call, parameters):
    """Whether it has these parameters in their places, and needs no others."""
    found = inspect.signature(getattr(call, "py_func", call)).parameters.values()
    named = [p for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    placed = [p.name for p in named if p.kind is not p.KEYWORD_ONLY and p.name in parameters]
    return (
        set(parameters) <= {p.name for p in named}
        and placed == parameters[: len(placed)] == [p.name for p in named[: len(placed)]]
        and all(p.name in parameters for p in named if p.default is p.empty)
    )


def test_its_calls_keep_their_names_and_parameters():
    broken = []
    for module, calls in json.loads((RELEASED / "calls.json").read_text()).items():
        for name, parameters in calls.items():
            try:
                call = reduce(getattr, name.split("."), import_module(module))
            except (AttributeError, ImportError):
                call = None
            if call is None or (parameters and not takes(call, parameters.split())):
                broken.append(f"{module}.{name}")
    assert broken == []


def test_its_tables_redraw_with_a_notice_of_the_old_counts(tmp_path):
    with pytest.warns(chromafit.Notice, match="The bits of vvenc, offset are an earlier release's"):
        write_tables(load_results(STUDY), tmp_path)
    assert "832 bits of each stream" in (tmp_path / "bd_rate.md").read_text()
    then, now = (pd.read_csv(folder / "overview.csv") for folder in (STUDY / "tables", tmp_path))
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_a_moved_module_is_the_same_module_under_its_old_name():
    assert import_module("chromafit.io.video") is import_module("chromafit.io.yuv_files")
    assert chromafit.errors.ChromafitError is chromafit.ChromafitError
    assert pickle.loads(b"cchromafit.frame\nFrame\n.") is chromafit.Frame
