"""Methods that users add as functions."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.images import ROOT, noise
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit.api.plugins import load_file
from chromafit.experiment.planning.versions import entry_version
from chromafit.subsamplers import METHODS

pytestmark = pytest.mark.usefixtures("restore_registries")


def test_float_planes_are_rounded_and_clipped():
    @chromafit.subsampler("mine", siting="left")
    def mine(source):
        return np.full(source.chroma_shape, 99.5), np.full(source.chroma_shape, 300.0)

    frame = chromafit.subsample(noise(3, 5), "mine")
    assert (frame.u.max(), frame.v.max(), frame.siting.u) == (100, 255, (0.5, 0))
    assert np.array_equal(frame.y, chromafit.subsample(noise(3, 5), "a").y)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (None, "must return the planes"),
        ([np.zeros((4, 4))] * 2, r"shape \(4, 4\), not \(2, 2\)"),
        ([np.zeros((2, 2), bool)] * 2, "not bool"),
        ([[[1, 2], [3, 4]]] * 2, "not list"),
        ([np.full((2, 2), np.nan)] * 2, "NaN"),
        ([np.full((2, 2), 256)] * 2, "outside 0 to 255"),
    ],
)
def test_wrong_results_are_refused_by_name(result, cause):
    chromafit.subsampler("faulty")(lambda source: result)
    with pytest.raises(chromafit.ChromafitError, match=f"method 'faulty'.*{cause}"):
        chromafit.subsample(noise(4, 4), "faulty")


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(chromafit.ChromafitError, match="already taken"):
        chromafit.subsampler("igd")(lambda source: None)


def test_an_installed_plug_in_is_found(tmp_path):
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text("[chromafit.methods]\nm = median\n")
    (tmp_path / "median.py").write_bytes((ROOT / "examples/median.py").read_bytes())
    assert b"Block median" in succeeds("methods", env={"PYTHONPATH": str(tmp_path)}).stdout


def test_a_broken_file_is_named(tmp_path):
    (tmp_path / "broken.py").write_text("def (")
    assert "broken.py: SyntaxError" in error_line(
        cli("methods", "--plugin", tmp_path / "broken.py")
    )


def test_a_users_method_has_the_version_of_its_code_and_its_helpers(tmp_path):
    source = (
        "import chromafit, shared\n"
        "@chromafit.subsampler('one')\ndef one(s): return shared.gain() + 1  # note\n"
        "@chromafit.subsampler('two')\ndef two(s): return 2\n"
    )

    def versions(n, edit=("", ""), gain=5):
        folder = tmp_path / str(n)
        folder.mkdir()
        (folder / "shared.py").write_text(f"def gain(): return {gain}\n")
        (folder / "mine.py").write_text(source.replace(*edit))
        load_file(folder / "mine.py")
        found = [entry_version(METHODS[name]) for name in ("one", "two")]
        METHODS.remove("one"), METHODS.remove("two")
        return np.array(found)

    first = versions(0)
    assert (versions(1, ("# note", "# other")) == first).tolist() == [True, True]
    assert (versions(2, ("return 2", "return 3")) == first).tolist() == [True, False]
    assert (versions(3, gain=6) == first).tolist() == [False, False]


@pytest.mark.parametrize(
    ("file", "old", "new", "redone"),
    [
        ("subsamplers/idid.py", "= 8.0", "= 9.0", {"idid"}),
        ("solvers/least_squares.py", "= 0.02", "= 0.03", {"igd-luma", "joint", "rd"}),
    ],
)
def test_an_edit_to_a_built_in_method_redoes_only_those_that_import_its_file(
    tmp_path, file, old, new, redone
):
    shutil.copytree(Path(chromafit.__file__).parent, tmp_path / "chromafit")
    program = (
        "from chromafit.experiment.planning.versions import frame_version as of\n"
        "from chromafit.subsamplers import METHODS\n"
        "for method in METHODS: print(method.name, of(method, 'bilinear'))"
    )

    def fingerprints():
        printed = subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path)
        return set(printed.decode().splitlines())

    before, path = fingerprints(), tmp_path / "chromafit" / file
    path.write_text(path.read_text().replace(old, new))
    assert {line.split()[0] for line in fingerprints() - before} == redone
