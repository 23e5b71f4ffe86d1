"""Methods that users add as functions."""

import numpy as np
import pytest
from support.images import ROOT, noise
from support.programs import cli, error_line, succeeds

import chromafit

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
