"""What commit ed55997 wrote, and what programs were written against it.

Everything in ed55997/ was made by that commit, from pieces of scikit-image's public-domain
astronaut. calls.json lists its functions, classes and methods, and flags.json its options.
"""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer.main
from support.calls import broken_calls
from support.programs import skip_unless_coded_by_this_ffmpeg, succeeds

import chromafit
from chromafit.cli import app
from chromafit.report.results import load_results
from chromafit.report.tabulation import write_tables

RELEASED = Path(__file__).with_name("ed55997")
STUDY = RELEASED / "results/study"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "study")


def assert_same_rows(folder):
    for name in ("measurements.csv", "frames.csv"):
        then, now = (pd.read_csv(each / name) for each in (STUDY, folder / "results/study"))
        then = then.drop(columns=["seconds", "encode_seconds"], errors="ignore")
        if (
            "bits" in then
        ):  # it counted the delimiters of VVenC's sequences, and these have 104 bits
            then.loc[(then.dataset == "moving") & (then.codec == "vvenc"), "bits"] -= 104
        pd.testing.assert_frame_equal(now[then.columns], then)


def encodes_logged(folder):
    logs = "".join(log.read_text() for log in folder.glob("work/logs/**/*.log"))
    return [line for line in logs.splitlines() if line.startswith("encoding")]


def test_its_study_runs_on_its_cached_encodes(folder):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    for entry in folder.glob("work/cache/encodes/*/*"):
        entry.touch()  # they were coded after the model was written, and git keeps no dates
    succeeds("run", "study", "--until", "collect", cwd=folder)
    # The closed loop has floating-point sums, so another processor may give other samples.
    assert [line for line in encodes_logged(folder) if "-loop" not in line] == []
    assert_same_rows(folder)


def test_its_rows_are_reused_with_the_users_own_parts(folder):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    shutil.rmtree(folder / "work")
    (folder / "results/study").rename(folder / "theirs")
    settings = "experiments={study: {reuse: theirs, codecs: {vvenc: {methods: a}}}}"
    done = succeeds("run", "study", "--config", settings, "--until", "collect", cwd=folder)
    assert "4 of 8 rows are taken" in done.stderr
    assert "4 for vvenc, whose bits were counted otherwise" in done.stderr
    assert ["pan" in line for line in encodes_logged(folder)] == [True, True]


def test_its_measurements_give_its_tables(tmp_path):
    write_tables(load_results(STUDY), tmp_path)
    then, now = (pd.read_csv(each / "overview.csv") for each in (STUDY / "tables", tmp_path))
    then = then.drop(columns="remark")
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_folder_record_still_marks_an_output_as_ours(folder):
    (folder / "pictures/one.png").write_bytes((folder / "footage/pan/0.png").read_bytes())
    succeeds("encode", "pictures", "small", "--to", "webp", cwd=folder)
    assert (folder / "small/one.webp").read_bytes() != (RELEASED / "small/one.webp").read_bytes()


def test_its_calls_keep_their_names_and_parameters():
    assert broken_calls(RELEASED / "calls.json") == []


def test_its_commands_keep_their_options():
    commands = typer.main.get_command(app).commands
    for name, flags in json.loads((RELEASED / "flags.json").read_text()).items():
        options = (each.opts + each.secondary_opts for each in commands[name].params)
        assert set(flags) <= {flag for each in options for flag in each}


def test_renamed_classes_take_and_give_their_old_names():
    catalogue = import_module("chromafit.datasets.catalogue")
    picture = catalogue.Picture("set", "name", "", "", take={"frames": 2})
    assert isinstance(picture, catalogue.DatasetItem)
    assert replace(picture, take={"start": 1}).take == {"start": 1}
    assert picture.with_take(take={"rate": 5}, white_level=None).take == {"frames": 2, "rate": "5"}

    kind = import_module("chromafit.capture.kinds").Kind()
    photo = catalogue.list_pictures("photos", {})[0]
    subject = import_module("chromafit.experiment.planning.plan").subject_of(
        picture=photo, kind=kind
    )
    assert (subject.source, subject.motion) == (photo, None)
    store = import_module("chromafit.experiment.jobs.frame_store").FrameStore(
        subject=subject, keeps=False
    )
    assert store.subject is subject

    step = import_module("chromafit.solvers.perceptual.descent").Step(1.0, stiffens=True)
    assert (step.stiffens, step._replace(stiffens=False).stiffens) == (True, False)


def test_old_packages_and_retired_functions_import_as_they_did(tmp_path, photo):
    chromafit.write_image(tmp_path / "photo.png", photo)
    program = """
import chromafit.basics.errors
from chromafit.api import subsample
from chromafit.capture import source
from chromafit.encoding.transcoding import run
from chromafit.io.images import pixel_count
from chromafit.io.raw import parse_name

assert chromafit.basics.errors.Notice is chromafit.Notice and subsample is chromafit.subsample
assert source.Source is chromafit.Source and chromafit.calls.plugins.find and run.encode_video
print(pixel_count("photo.png"), parse_name("a_8x4_10bit.yuv").depth)
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path) == b"12288 10\n"
