"""Freshness follows from content, and no writer replaces an input."""

import os
import shlex
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest
from support.images import ROOT
from support.programs import CHROMAFIT, error_line, notes, script, succeeds
from support.study import Study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, images=["one"])


RULE = """rule shifted:
    input: script="lib/shift.sh", image=PREPARED_IMAGE
    output: method_output("shifted")
    shell: "sh {input.script} {input.image:q} {output:q}"
"""


def test_a_change_is_noticed_without_snakemakes_metadata(study):
    script(study.folder / "methods/shifted.smk", RULE)
    shift = script(study.folder / "lib/shift.sh", 'tail -c 594 "$1" > "$2"')
    study.experiment |= {"methods": ["a", "shifted"], "codecs": "bypass"}
    study.run()
    before = study.table().cpsnr
    shift.write_text('tail -c 600 "$1" | head -c 594 > "$2"')
    shutil.rmtree(study.folder / ".snakemake")
    for path in study.folder.rglob("*"):  # as `cp -r` may leave them
        os.utime(path, (1e9, 1e9))
    assert "Remove that folder" in error_line(study.snakemake("study", fails=True))
    assert "work/stages is cleared" in notes(study.run())
    assert (study.table().cpsnr != before).tolist() == [False, True]


def test_only_an_images_bytes_count(study):
    image = study.folder / "pictures/one.png"
    study.run()
    frames, first = study.frames(), study.measurements.read_bytes()
    image.chmod(0o600)
    os.utime(image, (time.time() + 86400,) * 2)
    study.run()
    assert study.frames() == frames
    study.add_image("one", 5)
    os.utime(image, (1, 1))
    study.run()
    assert study.measurements.read_bytes() != first


def test_a_codecs_module_and_a_methods_helper_are_watched(study):
    script(
        study.folder / "methods/own.py",
        'import sys, chromafit\nsys.path.insert(0, "lib")\nimport helper\n\n'
        '@chromafit.subsampler("own")\ndef own(source):\n'
        "    return source.chroma[:, ::2, ::2] + helper.SHIFT\n",
    )
    helper = script(study.folder / "lib/helper.py", "SHIFT = 1\n")
    script(study.folder / "mycodec/__main__.py", "from mycodec import core\n")
    coding = "import sys\n_, a, b = sys.argv\ndata = open(a, 'rb').read()\n"
    coding += "open(b, 'wb').write(data[:864] if b.endswith('yuv') else data + bytes(%d))\n"
    core = script(study.folder / "mycodec/core.py", coding % 1)
    line = f"{shlex.quote(sys.executable)} -B -m mycodec"
    lines = {
        "encode": f"{line} {{input}} {{bitstream}}",
        "decode": f"{line} {{bitstream}} {{output}}",
    }
    study.config["codecs"] = {"mine": {"type": "command", **lines}}
    study.experiment |= {"methods": ["a", "own"], "codecs": "mine", "qps": 1}
    study.run()
    before = study.table()
    helper.write_text("SHIFT = 20\n")
    core.write_text(coding % 11)
    study.run()
    assert (study.table().bits - before.bits).tolist() == [80, 80]
    assert (study.table().cpsnr != before.cpsnr).tolist() == [False, True]


def test_an_upgrade_redoes_all_but_the_encodes(study, tmp_path_factory):
    study.run()
    before, clone = study.table(), tmp_path_factory.mktemp("clone")
    for name in ("src", "workflow", "config", "envs"):
        shutil.copytree(ROOT / name, clone / name)
    score = clone / "src/chromafit/experiment/stages/score.py"
    score.write_text(score.read_text().replace("point.stream.bits +", "1 + point.stream.bits +"))
    study.vtm.take_encodes()
    study.run(env={"PYTHONPATH": str(clone / "src")})
    assert ((study.table().bits - before.bits).tolist(), study.vtm.take_encodes()) == ([1, 1], [])


def test_run_restores_the_configs_view_after_redraw(study):
    study.experiment |= {"methods": ["a", "l"], "codecs": ["bypass", "jpeg"], "qps": [50, 90]}
    study.experiment |= {"bd_metrics": ["cpsnr", "ssim"], "figures": {"format": "svg"}}
    study.run(draw=True)
    folder = study.measurements.parent

    def files():
        return {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}

    drawn = files()
    succeeds("redraw", folder, "--anchor", "l", "--metric", "cpsnr")
    assert not [path for path, data in files().items() if b"method a with" in data]
    assert not list(folder.glob("*/*ssim*"))
    assert b'id="crops"' in files()[folder / "report.html"]
    study.run(draw=True)
    assert files() == drawn


@pytest.mark.parametrize("target", ["results/study/measurements.csv", "pictures/one.png"])
def test_a_table_that_links_to_an_input_leaves_that_whole(study, target):
    study.run()
    link, file = study.folder / "results/study/tables/summary.csv", study.folder / target
    link.parent.mkdir()
    link.symlink_to(file)
    whole = file.read_bytes()
    if target.startswith("results"):
        succeeds("redraw", link.parents[1])
    study.run(draw=True)
    assert (file.read_bytes(), link.read_text()[:5]) == (whole, "Kind,")


def test_crops_are_redrawn_from_current_pictures(study):
    study.add_sequence("pan")
    study.experiment |= {"methods": ["a", "own"], "codecs": "bypass", "figures": {"format": "png"}}
    pictures = []
    for shift in (40, 0):
        script(study.folder / "methods/own.py", OWN % shift)
        study.run()
        succeeds("redraw", "results/study", "--figure", "crops", cwd=study.folder)
        pictures.append((study.measurements.parent / "figures/crops.png").read_bytes())
    shutil.rmtree(study.folder / "work")
    study.run(draw=True)
    assert (
        pictures[0] != pictures[1] == (study.measurements.parent / "figures/crops.png").read_bytes()
    )


def test_a_closed_pipe_is_no_failure(study):
    for more in (["-n"], []):
        command = shlex.join([*CHROMAFIT, *study.arguments(*more)])
        line = f"set -o pipefail; {command} 2> errors | true"
        subprocess.run(["bash", "-c", line], cwd=study.folder, check=True)
        assert "Error" not in (study.folder / "errors").read_text()
    assert len(pd.read_csv(study.measurements)) == 2


SWAPPING = """rule swapping:
    input: PREPARED_IMAGE
    output: method_output("swapping")
    shell: "if [ -e swap ]; then sh swap; rm swap; fi; tail -c 594 {input:q} > {output:q}"
"""
OWN = """import chromafit
@chromafit.subsampler("own")
def own(source):
    return source.chroma[:, ::2, ::2] + %d
"""


@pytest.mark.parametrize(
    ("file", "other"),
    [
        ("pictures/one.png", "pictures/two.png"),
        ("methods/own.py", "other.txt"),
        ("vtm/bin/EncoderAppStatic", "other_encoder"),
    ],
)
def test_a_file_that_changes_during_a_run_leaves_no_wrong_result(tmp_path, file, other):
    """A user's rule swaps the file after the plan is made, and before our jobs read it."""
    study = Study(tmp_path)
    script(tmp_path / "methods/swapping.smk", SWAPPING)
    script(tmp_path / "methods/own.py", OWN % 1)
    script(tmp_path / "other.txt", OWN % 9)
    encoder = (study.vtm.bin / "EncoderAppStatic").read_text()
    script(tmp_path / "other_encoder", encoder.replace("64 - ", "99 - "))
    study.experiment |= {"methods": ["swapping", "own"], "images": "one.png", "qps": 30}
    study.run()
    true, original = study.measurements.read_bytes(), (tmp_path / file).read_bytes()
    shutil.rmtree(tmp_path / "work")
    (tmp_path / "swap").write_text(f"cat {other} > {file}")
    failed = study.attempt("-c1", "--prioritize", "swapping")
    assert f"{file} has changed since the run was planned" in error_line(failed)
    (tmp_path / file).write_bytes(original)
    study.run()
    assert study.measurements.read_bytes() == true


TABLE = """import chromafit
SHIFTS = {}
def shift(function):
    SHIFTS["only"] = function
@shift
def hidden():
    return %d
@chromafit.subsampler("tabled")
def tabled(source):
    return source.chroma[:, ::2, ::2] + SHIFTS["only"]()
"""
FACTORY = """def shifted(by):
    return lambda source: source.chroma[:, ::2, ::2] + by
def lifted(source, by):
    return source.chroma[:, ::2, ::2] + by
"""
MADE = """import chromafit, functools, factory
chromafit.subsampler("made")(factory.shifted(%d))
chromafit.subsampler("bound")(functools.partial(factory.lifted, by=%d))
"""


def test_an_edit_counts_however_the_method_is_put_together(study):
    script(study.folder / "methods/factory.py", FACTORY)
    study.experiment |= {"methods": ["a", "tabled", "made", "bound"], "codecs": "bypass"}
    scores = []
    for shift in (6, 9):
        script(study.folder / "methods/table.py", TABLE % shift)
        script(study.folder / "methods/made.py", MADE % (shift, shift))
        study.run()
        scores.append(study.table().cpsnr)
    assert (scores[0] != scores[1]).tolist() == [False, True, True, True]
    assert scores[1].nunique() == 2


BUILT = """rule build:
    input: "method.c"
    output: "build/method"
    shell: "cp {input} {output}; chmod +x {output}"

rule built:
    input: image=PREPARED_IMAGE, program="build/method"
    output: method_output("built")
    shell: "{input.program} {input.image:q} {output:q}"
"""


def test_the_source_of_a_rules_program_counts_in_the_plan(study):
    script(study.folder / "methods/built.smk", BUILT)
    study.experiment["methods"] = "built"
    for length in (594, 600):
        (study.folder / "method.c").write_text(
            f'#!/bin/sh\ntail -c {length} "$1" | head -c 594 > "$2"'
        )
        assert "up to 2 of 2 encodes" in study.run("-n").stderr
        study.run()
        assert study.vtm.take_encodes() == [30, 40]
        assert study.is_up_to_date()


@pytest.mark.parametrize(
    ("word", "file"),
    [
        ("models/q{qp}.txt", "models/q30.txt"),
        ("--from=models", "models/x/y"),
        ("models/m", "models/m.0"),
    ],
)
def test_a_file_behind_a_codecs_word_is_watched_and_its_log_is_not(study, word, file):
    script(study.folder / "toy.sh", f'#!/bin/sh\ncat "$1" {file} > "$2"; date +%N > "$4"')
    encode = f"./toy.sh {{input}} {{bitstream}} {word} {{scratch}}/q{{qp}}.log"
    lines = {"encode": encode, "decode": "dd if={bitstream} of={output} bs=864 count=1"}
    study.config["codecs"] = {"toy": {"type": "command", **lines}}
    study.experiment |= {"codecs": "toy", "qps": 30}
    for text in "1", "22":
        script(study.folder / file, text)
        study.run()
        assert study.table().bits.tolist() == [8 * (864 + len(text))]
    assert study.is_up_to_date()
