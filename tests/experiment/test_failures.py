"""Nothing lost: crashes, corruption and kills."""

import os
import re
import shutil
import signal
import subprocess
import time

import pytest
from support.programs import CHROMAFIT, error_line, notes, script
from support.study import Study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, images=["one"])


@pytest.mark.parametrize("fault", ["crash", "hang", "short", "drift"])
def test_a_failed_point_is_named_and_enters_no_table(study, fault):
    study.config["codecs"]["vtm"]["timeout"] = 1 if fault == "hang" else 600
    study.vtm.fail(fault)
    line = error_line(study.attempt())
    assert "image mine/one.png, method a, vtm QP 30: the " in line
    assert (study.folder / line.rpartition("(log: ")[2][:-1]).stat().st_size
    assert not study.measurements.exists()
    if fault == "drift":
        study.vtm.fail("")
        study.vtm.take_encodes()
        study.run()
        assert (study.vtm.take_encodes(), len(study.table())) == ([], 2)  # the streams were sound


def test_corrupt_cache_entries_are_named_and_made_again(study):
    study.run()
    first = study.measurements.read_bytes()
    for path in study.folder.glob("work/cache/encodes/*/*.bin"):
        path.write_bytes(path.read_bytes()[:-9])
    shutil.rmtree(study.folder / "work/stages")
    study.vtm.take_encodes()
    assert len(re.findall("the cache entry .* is encoded again", notes(study.run()))) == 2
    assert (study.measurements.read_bytes(), study.vtm.take_encodes()) == (first, [30, 40])


FULL_DISK = """import errno, os
replace, count = os.replace, []
def unless_full(path, target, **options):
    count.extend([1] * ("%s" in str(target)))
    if len(count) > %d:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return replace(path, target, **options)
os.replace = unless_full
"""


@pytest.mark.parametrize(
    ("where", "fitting", "left"), [("cache/encodes", 1, [40]), ("study/manifest.json", 0, [])]
)
def test_a_full_disk_is_named_and_loses_no_finished_encode(study, where, fitting, left):
    site = script(study.folder / "site/sitecustomize.py", FULL_DISK % (where, fitting)).parent
    assert "No space left" in error_line(study.attempt(env={"PYTHONPATH": str(site)}))
    assert study.vtm.take_encodes() == [30, 40]
    study.run()
    assert (study.vtm.take_encodes(), len(study.table())) == (left, 2)


@pytest.mark.parametrize("moves", [False, True])
def test_a_killed_run_goes_on_and_a_live_one_keeps_its_lock(study, tmp_path_factory, moves):
    clean = Study(tmp_path_factory.mktemp("clean"), images=["one"])
    for each in (study, clean) * moves:
        each.add_sequence("pan")
    study.vtm.fail("hang at 40")
    command, quiet = [*CHROMAFIT, *study.arguments("-c1")], subprocess.DEVNULL
    first = subprocess.Popen(command, cwd=study.folder, stderr=quiet, start_new_session=True)
    try:
        while not (study.vtm.bin / "hanging").exists():
            assert first.poll() is None
            time.sleep(0.1)
        assert "another run is alive" in error_line(study.attempt())
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    study.vtm.fail("")
    begun = study.vtm.take_encodes()
    study.run()
    assert sorted(begun + study.vtm.take_encodes()) == [30, 40, 40]
    clean.run()
    assert study.measurements.read_bytes() == clean.measurements.read_bytes()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda study: (study.vtm.bin / "DecoderAppStatic").unlink(), "VTM is missing"),
        (lambda study: study.experiment.update(methods="idg"), "Did you mean 'igd'"),
        (lambda study: (study.folder / "pictures/x.png").touch(), "x.png: the file is empty"),
    ],
)
def test_what_can_be_checked_stops_the_run_before_any_job(study, spoil, cause):
    spoil(study)
    assert cause in error_line(study.attempt())
    assert not (study.folder / "work/stages").exists()
    assert not (study.folder / "results").exists()


def test_without_libsharpyuv_its_row_is_left_out_with_a_notice(study):
    study.experiment["methods"].append("sharp-yuv")
    done = study.run(env={"CHROMAFIT_SHARPYUV": str(study.folder / "absent.so")})
    assert done.stderr.count("sharp-yuv is left out") == 1
    assert set(study.table().method) == {"a"}


def test_all_unreadable_images_are_listed_and_can_be_skipped(study):
    whole = (study.folder / "pictures/one.png").read_bytes()
    (study.folder / "pictures/cut.png").write_bytes(whole[:-200])
    (study.folder / "pictures/text.jpg").write_text("no image")
    assert re.search("2 of 3 images.*cut.png.*text.jpg", error_line(study.attempt()))
    assert "left out pictures/cut.png" in study.run("--skip-unreadable").stderr
    assert set(study.table().image) == {"one.png"}


def test_ctrl_c_is_one_line_and_the_run_resumes(study):
    study.vtm.fail("hang at 40")
    command = [*CHROMAFIT, *study.arguments()]
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=study.folder, **options) as first:
        while not (study.vtm.bin / "hanging").exists():
            assert first.poll() is None
            time.sleep(0.1)
        os.killpg(first.pid, signal.SIGINT)
        lines = first.communicate()[1].splitlines()
    assert first.returncode != 0
    assert lines[-1] == "chromafit: interrupted; the same command resumes the run"
    assert not any("Error" in line or "Traceback" in line for line in lines)
    study.vtm.fail("")
    study.vtm.take_encodes()
    study.run()
    assert study.vtm.take_encodes() == [40]


def test_broken_plug_ins_stop_only_the_runs_that_need_them(study):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/old.py").write_text("import sys\nsys.exit(0)\n")
    (study.folder / "methods/older.smk").write_text("rule older:\n    inpt: 1\n")
    study.config["experiments"]["other"] = {"methods": ["old"]}
    assert notes(study.run()).count("a plug-in was left out") == 2
    study.experiment["methods"] = ["old"]
    assert "(old.py, line 2)" in error_line(study.attempt())
