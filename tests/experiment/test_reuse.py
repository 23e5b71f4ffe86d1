"""A row is taken from another run only if it is the row that we would measure."""

import json
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support.images import ROOT
from support.programs import StandInVtm, error_line, notes, script
from support.study import Study

import chromafit
from chromafit.api.plugins import load_file
from chromafit.common.digests import digest_path
from chromafit.experiment.config.files import load_config
from chromafit.experiment.jobs import Jobs
from chromafit.experiment.sweep import Sweep
from chromafit.experiment.versions import LOOP_REVISION, Parts
from chromafit.metrics import METRICS
from chromafit.pixels.source import Source
from chromafit.transcode.closed_loop import closed_loop
from chromafit.upsamplers import UPSAMPLERS
from chromafit.upsamplers.apply import apply_upsampler

PARTS = """import chromafit

@chromafit.subsampler("own")
def own(source):
    return source.chroma[:, ::2, ::2] + 1

@chromafit.metric("peak", higher_is_better=False)
def peak(reference, image):
    return abs(reference - image).max()
"""
pytestmark = pytest.mark.xdist_group("reuse")


def with_parts(study):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/parts.py").write_text(PARTS)
    study.experiment |= {"methods": ["a", "own"], "metrics": ["cpsnr", "peak"]}
    return study


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    """A colleague's results: two images, two methods and two QPs."""
    study = with_parts(Study(tmp_path_factory.mktemp("theirs")))
    study.run()
    return study.measurements.parent


@pytest.fixture
def study(tmp_path, theirs):
    study = with_parts(Study(tmp_path))
    shutil.copytree(theirs, tmp_path / "theirs")
    study.experiment["reuse"] = "theirs"
    return study


def manifest(study):
    return json.loads(study.measurements.with_name("manifest.json").read_text())


def test_only_the_new_method_is_coded(study, theirs):
    encoder = study.vtm.bin / "EncoderAppStatic"
    encoder.write_text(encoder.read_text() + "# another build\n")
    study.experiment["methods"].append("l")
    plan = "8 of 12 rows are taken from theirs, if their checksums agree. Not taken: 4 which are"
    assert plan in study.run().stderr
    assert study.vtm.take_encodes() == [30, 30, 40, 40]
    taken = manifest(study)["reused"]["theirs"]
    assert (taken["rows"], taken["points"][0]) == (8, "mine/one.png rgb a vtm 30")
    assert digest_path(study.folder / "theirs") == digest_path(theirs)
    reused, study.experiment["reuse"] = study.measurements.read_bytes(), []
    study.run()
    assert (len(study.vtm.take_encodes()), study.measurements.read_bytes()) == (8, reused)
    assert manifest(study)["reused"] == {}


def set_aside(study, name):
    """Move the results to a folder that the next run reuses, and leave it no work."""
    study.measurements.parent.rename(study.folder / name)
    study.experiment["reuse"] = [*study.experiment.get("reuse", []), name]
    shutil.rmtree(study.folder / "work")


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def rename_everything(study):
    (study.folder / "pictures/one.png").rename(study.folder / "pictures/first.png")
    study.config["codecs"] = {"ref": {"type": "vtm", "path": "vtm", "timeout": 9}}
    study.config["variants"] = {"anchor": {"method": "a"}}
    study.experiment |= {"codecs": "ref", "methods": ["anchor", "own"]}


CHANGES = {
    "names": (rename_everything, "8 of 8 rows are taken"),
    "line ends": (lambda s: edit(s.folder / "theirs/measurements.csv", "\n", "\r\n"), "8 of 8"),
    "comment": (lambda s: edit(s.folder / "vtm/cfg/encoder_intra_vtm.cfg", "empty", ""), "8 of 8"),
    "image": (lambda s: s.add_image("three", 9), "4 which are not there"),
    "version": (lambda s: StandInVtm(s.vtm.folder, "9.0"), "8 for vtm, which had another version"),
    "configuration": (
        lambda s: edit(s.folder / "vtm/cfg/encoder_intra_vtm.cfg", "# empty", "SAO : 0"),
        "8 for vtm, which had another version or configuration",
    ),
    "offset": (
        lambda s: s.config["codecs"]["vtm"].update(chroma_qp_offset=-2),
        "8 for vtm, which had other settings",
    ),
    "codec": (lambda s: s.experiment.update(codecs="jpeg"), "8 for jpeg, which is not there"),
    "qp": (lambda s: s.experiment.update(qps=[30, 41]), "4 which are not there"),
    "upsampler": (
        lambda s: s.experiment.update(upsamplers=["bilinear", "copy"]),
        "16 which are not there",
    ),
    "metric": (lambda s: s.experiment["metrics"].append("ssim"), "8 for the metric ssim"),
    "metric's code": (
        lambda s: edit(s.folder / "methods/parts.py", ".max()", ".mean()"),
        "8 for the metric peak, which is not there or has changed",
    ),
}


def plan_here(study):
    """What the plan says, without Snakemake."""
    study.arguments()
    load_file("methods/parts.py")
    jobs = Jobs(Sweep("study", load_config({}), Parts(lambda path: False), ""), "", str, [])
    assert jobs.blocks
    return jobs.reused.summary()


@pytest.fixture
def here(study, monkeypatch, restore_registries):
    monkeypatch.chdir(study.folder)
    return study


@pytest.mark.parametrize("change", CHANGES)
def test_the_plan_says_why_a_row_is_not_taken(here, change):
    make, said = CHANGES[change]
    make(here)
    assert said in plan_here(here)
    assert not (here.folder / "work").exists()


@pytest.mark.parametrize(
    ("change", "encodes"),
    [
        (lambda s: edit(s.folder / "methods/parts.py", "+ 1", "+ 2"), 4),
        (lambda s: s.add_image("one", 9), 8),
        (lambda s: s.experiment.update(matrix="bt709"), 8),
    ],
    ids=["samples", "pixels", "matrix"],
)
def test_a_block_with_other_checksums_is_measured_anew(study, change, encodes):
    study.experiment["metrics"] = ["cpsnr"]
    change(study)
    assert "its samples are not the stored rows'" in notes(study.run())
    assert len(study.vtm.take_encodes()) == encodes
    reused, study.experiment["reuse"] = study.measurements.read_bytes(), []
    study.run()
    assert study.measurements.read_bytes() == reused


def test_until_collect_ends_with_the_measurements(study):
    """Every block is reused, so the checkpoint is the last job before `collect`."""
    for _ in "at first", "once the checkpoint has run":
        study.run()
        assert len(study.table()) == 8
        shutil.rmtree(study.measurements.parent)


def test_rows_whose_encoder_was_not_told_their_siting_are_coded_again(tmp_path):
    study = Study(tmp_path, images=["one"])
    study.experiment["methods"] = ["a", "direct"]
    study.run()
    earlier = manifest(study)
    del earlier["codecs"]["vtm"]["top_left_arguments"]
    study.measurements.with_name("manifest.json").write_text(json.dumps(earlier))
    set_aside(study, "earlier")
    said = study.run("-n").stderr
    assert "2 of 4 rows are taken" in said
    assert "2 for vtm, which was not told their siting" in said


def make_old(folder):
    shutil.rmtree(folder)
    shutil.copytree(ROOT / "tests/released/1cf0ec3/results/study", folder)


def cut(path):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-4]))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (shutil.rmtree, "there is no such folder"),
        (make_old, "it is too old to check"),
        (lambda folder: (folder / "manifest.json").unlink(), ".*manifest.json: No such file"),
        (lambda folder: cut(folder / "manifest.json"), "its manifest.json is damaged"),
        (lambda folder: (folder / "manifest.json").write_text("[]"), "its manifest.json is dam"),
        (lambda folder: cut(folder / "measurements.csv"), "its measurements.csv is damaged"),
        (lambda folder: edit(folder / "measurements.csv", ",30,", ",31,"), ".* or was edited"),
    ],
)
def test_a_folder_that_cannot_be_checked_is_refused(here, spoil, cause):
    spoil(here.folder / "theirs")
    with pytest.raises(chromafit.ChromafitError, match=f"cannot reuse theirs: {cause}"):
        plan_here(here)


def test_a_folder_may_not_reuse_itself(here, theirs):
    shutil.copytree(theirs, here.measurements.parent)
    here.experiment["reuse"] = "results/study"
    with pytest.raises(chromafit.ChromafitError, match="this run would replace it"):
        plan_here(here)
    here.experiment["reuse"] = "results/vtm"
    with pytest.raises(chromafit.ChromafitError, match="write `reuse: vtm`"):
        plan_here(here)


def test_a_codec_whose_points_are_all_taken_need_not_be_installed(study, theirs):
    shutil.rmtree(study.vtm.folder)
    assert b"8 rows were taken from theirs" in study.run(draw=True).stdout
    assert study.measurements.read_bytes() == (theirs / "measurements.csv").read_bytes()
    assert manifest(study)["codecs"] == json.loads((theirs / "manifest.json").read_text())["codecs"]
    study.experiment["qps"].append(50)
    done = study.attempt()
    assert "Not taken: 4 which are not there" in done.stderr
    assert "VTM is missing" in error_line(done)


def test_a_run_goes_on_in_slices(study):
    study.experiment |= {"reuse": ["theirs"], "methods": ["a", "l"]}
    for name in ("one", "two"):
        study.experiment["images"] = f"{name}.png"
        study.run()
        assert len(study.vtm.take_encodes()) == 2
        set_aside(study, name)
    del study.experiment["images"]
    study.run()
    origins = {folder: taken["rows"] for folder, taken in manifest(study)["reused"].items()}
    assert (origins, study.vtm.take_encodes()) == ({"theirs": 4, "one": 2, "two": 2}, [])


def test_a_rules_rows_are_checked_once_its_frames_are_made(study):
    rule = study.folder / "methods/flat.smk"
    rule.write_text(
        'rule flat:\n    input: PREPARED_IMAGE\n    output: method_output("flat")\n'
        "    shell: \"head -c 594 /dev/zero | tr '\\\\0' x > {output:q}\"\n"
    )
    study.experiment |= {"reuse": [], "methods": "flat", "images": "one.png"}
    study.run()
    set_aside(study, "earlier")
    study.vtm.take_encodes()
    for letter, encodes in ("x", []), ("y", [30, 40]):
        edit(rule, " x ", f" {letter} ")
        study.run()
        assert study.vtm.take_encodes() == encodes


# Rows are reused across releases on the word of these revisions. If a value here must change,
# raise the entry's `revision` with it.
VALUES = {
    ("copy", 1): 32.970597,
    ("bilinear", 1): 33.866321,
    ("bicubic", 1): 35.060089,
    ("bicubic-inside", 1): 35.060588,
    ("guided", 1): 35.490024,
    ("asblg", 1): 29.624017,
    ("ffmpeg", 2): 32.783379,
    ("mcim", 1): 33.231454,
    ("mcim-original", 1): 33.57005,
    ("mcim-bicubic", 1): 34.696249,
    ("mcim-bicubic-original", 1): 34.608476,
    ("lanczos", 1): 35.181359,
    ("cpsnr", 1): 33.866321,
    ("ssim", 1): 0.971231,
    ("fsim", 1): 0.998442,
    ("ssimulacra2", 1): 55.865509,
    ("ciede2000", 1): 1.894651,
    ("learned", 1): 36.891704,
    ("developed_psnr", 1): 33.866321,
    ("ms_ssim", 1): 0.996655,
    ("psnr_hvs_m", 1): 37.245497,
    ("psnr_y", 1): 56.382644,
    ("psnr_u", 1): 36.316171,
    ("psnr_v", 1): 41.202832,
    ("psnr_yuv", 1): 51.976858,
    ("coded_psnr_y", 1): 42.744180,
    ("coded_psnr_u", 1): 42.660335,
    ("coded_psnr_v", 1): 43.030278,
    ("coded_wpsnr_y", 1): 42.738323,
    ("coded_wpsnr_u", 1): 42.714073,
    ("coded_wpsnr_v", 1): 42.946545,
    ("psnr_pq_y", 1): 38.753267,
    ("delta_e_itp", 1): 13.479715,
    ("de100", 1): 34.049488,
    ("psnr_l100", 1): 34.764705,
    ("vmaf", 1): 97.013616,
    ("vmaf_neg", 1): 97.0,
}


def test_the_closed_loop_keeps_its_samples_for_as_long_as_its_revision(photo):
    frame, source = chromafit.subsample(photo, "a"), Source(photo, photo, upsampler="any")
    looped = closed_loop(source, frame, "vvenc", 30, lambda sent: replace(sent, u=sent.u // 8 * 8))
    assert (LOOP_REVISION, np.abs(looped.y - frame.y.astype(int)).mean()) == (
        2,
        pytest.approx(0.629, abs=0.002),
    )


def test_a_built_in_part_keeps_its_values_for_as_long_as_its_revision(photo):
    frame, values = chromafit.subsample(photo, "a", upsampler="guided"), {}
    for entry in (each for each in UPSAMPLERS if each.is_built_in and not each.mix):
        shown = apply_upsampler(entry, frame, 255, 1, Source(photo, photo).chroma)
        values[entry.name, entry.revision] = chromafit.cpsnr(photo, shown)
    for entry in (each for each in METRICS if each.is_built_in):
        pair = photo, chromafit.reconstruct(frame, "bilinear")
        reference, shown = map(frame.colour.to_yuv, pair) if entry.takes_planes else pair
        if entry.takes_coded:
            reference, shown = ([p // step * 1.0 * step for p in frame.planes] for step in (1, 4))
        if entry.name == "ms_ssim":  # which needs a larger picture
            reference, shown = (np.tile(each, (2, 2, 1)) for each in pair)
        values[entry.name, entry.revision] = entry.scorer(reference)(shown)
    # These differ a little between processors.
    loose = {"guided", "learned", "ffmpeg", "ssimulacra2", "vmaf", "vmaf_neg"}
    assert values == {
        key: pytest.approx(value, rel=1e-3 if key[0] in loose else 2e-6)
        for key, value in VALUES.items()
    }


@pytest.mark.parametrize("there", [True, False])
def test_codecs_that_differ_in_an_absolute_folder_are_two(tmp_path, there):
    study = Study(tmp_path, images=["one"])
    script(tmp_path / "toy.sh", '#!/bin/sh\ncp "$1" "$2"')

    def use(version):
        if there:
            script(tmp_path / version / "ckpt/weights", version)
        line = "./toy.sh {input} {bitstream} " + shlex.quote(str(tmp_path / version / "ckpt"))
        lines = {"encode": line, "decode": "./toy.sh {bitstream} {output}"}
        study.config["codecs"] = {"toy": {"type": "command", **lines}}

    study.experiment["codecs"] = "toy"
    use("v1")
    study.run()
    set_aside(study, "earlier")
    assert "2 of 2 rows are taken" in study.run("-n").stderr
    use("v2")
    assert "0 of 2 rows are taken" in study.run("-n").stderr


def test_folders_of_one_name_are_two_sources(study, tmp_path_factory):
    folders = [tmp_path_factory.mktemp("far") / "x" for _ in range(2)]
    study.experiment |= {"methods": "l", "reuse": []}
    study.run()
    study.measurements.parent.rename(folders[0])
    (study.folder / "theirs").rename(folders[1])
    study.experiment |= {"methods": ["a", "l"], "reuse": list(map(str, folders))}
    study.run()
    assert {name: each["rows"] for name, each in manifest(study)["reused"].items()} == {
        "x": 4,
        "x (2)": 4,
    }
