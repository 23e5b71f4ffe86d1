"""What commit d734514 wrote, from pieces of scikit-image's public-domain astronaut."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.programs import encodes_in, skip_unless_coded_by_this_ffmpeg, succeeds
from support.released import assert_same_rows, encodes_logged

import chromafit

RELEASED = Path(__file__).with_name("d734514")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "study")


def assert_its_columns_are_the_same(folder, name):
    then, now = (pd.read_csv(each / "results" / name) for each in (RELEASED, folder))
    keys = list(then.columns[:7])
    assert_same_rows(*(each.sort_values(keys, ignore_index=True) for each in (now, then)))


def test_its_study_runs_again_without_coding(folder):
    skip_unless_coded_by_this_ffmpeg(RELEASED / "results/study")
    succeeds("run", "study", "--until", "collect", cwd=folder)
    assert encodes_in(folder) >= encodes_in(RELEASED) and not encodes_logged(folder)
    assert_its_columns_are_the_same(folder, "study/frames.csv")
    then, now = (pd.read_csv(f / "results/study/measurements.csv") for f in (RELEASED, folder))
    assert_same_rows(now, then)


def test_its_list_of_files_keeps_its_columns_and_paths(folder):
    kept = {path: path.read_bytes() for path in folder.glob("results/pairs/files/**/*.yuv")}
    succeeds("run", "results/pairs/files.csv", cwd=folder)
    assert_its_columns_are_the_same(folder, "pairs/files.csv")
    assert len(kept) == 2 and kept == {path: path.read_bytes() for path in kept}


def test_its_frames_open():
    (frame,) = chromafit.read_frames(RELEASED / "aimed.y4m")
    shown = chromafit.reconstruct(frame, frame.aim)
    assert np.array_equal(shown, chromafit.read_image(RELEASED / "aimed.png"))


def test_its_folder_record_still_marks_an_output_as_ours(folder):
    chromafit.write_image(folder / "pictures/one.png", np.zeros((8, 8, 3), np.uint8))
    succeeds("encode", "pictures", "small", "--to", "webp", cwd=folder)
    assert chromafit.read_image(folder / "small/one.webp").shape == (8, 8, 3)
