"""`encode` over a site, again and again."""

import csv
import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
from PIL import Image
from support.images import noise
from support.programs import script, succeeds
from typer import Exit

import chromafit
from chromafit.cli.encode import encode
from chromafit.io.atomic import write_atomic
from chromafit.transcode.batch import run_batch


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["site/a.png", "site/deep/b.png"]):
        put(name, seed)


def put(name, seed):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(noise(16, 16, seed)).save(name)


def stamps():
    pictures = (path for path in Path().rglob("[!.]*.*") if path.suffix in (".webp", ".jpg"))
    return {str(path): (path.stat().st_ino, path.stat().st_mtime_ns) for path in pictures}


def run(names="site site", to="webp", fails=False, **options):
    """The files that it wrote, and all that it said."""
    before, said, failed = stamps(), io.StringIO(), False
    first, second, *more = map(Path, names.split())
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        redirect_stdout(said),
        redirect_stderr(said),
    ):
        try:
            encode(first, second, to, more=more, threads=1, **options)
        except Exit:
            failed = True
    assert failed == fails, said.getvalue()
    written = sorted(name for name, stamp in stamps().items() if before.get(name) != stamp)
    return written, "\n".join([said.getvalue(), *(str(each.message) for each in caught)])


def is_made_from(output, source, quality=None):
    expected = chromafit.encode(chromafit.read_image(source), "webp", quality)
    return Path(output).read_bytes() == expected


@pytest.mark.parametrize("out", ["site", "site/small", "elsewhere"])
def test_only_what_is_new_or_changed_is_done(out):
    names, every = f"site {out}", [f"{out}/a.webp", f"{out}/deep/b.webp"]
    assert run(names)[0] == every
    Path("site/a.png").touch()
    written, said = run(names)
    assert (written, "nothing to do" in said, ".json" in said) == ([], True, False)
    put("site/a.png", 7)
    put("site/c.png", 8)
    assert run(names)[0] == [f"{out}/a.webp", f"{out}/c.webp"]
    Path("site/c.png").unlink()
    Path(every[1]).unlink()
    written, said = run(names)
    assert (written, f"{out}/c.webp" in said) == (every[1:], True)
    assert run(names, quality=50)[0] == run(names, quality=50, force=True)[0] == every
    assert is_made_from(every[0], "site/a.png", 50)


def test_no_output_is_an_input_for_another_format_or_folder():
    run()
    assert run(to="jpg")[0] == ["site/a.jpg", "site/deep/b.jpg"]
    assert run()[0] == run("site/deep site/deep")[0] == []
    assert run("site copy")[0] == ["copy/a.webp", "copy/deep/b.webp"]
    Path("site").rename("moved")
    assert run("moved moved")[0] == []


def test_an_output_keeps_its_name_when_a_twin_arrives():
    run()
    put("site/a.jpg", 5)
    put("site/a.png", 6)
    assert run()[0] == ["site/a.jpg.webp", "site/a.webp"]
    assert is_made_from("site/a.webp", "site/a.png")


def test_a_stale_output_with_no_record_is_named():
    put("out/a.webp", 4)
    put("site/a.jpg", 5)
    assert "out/a.webp is not renewed" in run("site out")[1]


def test_the_users_own_files_are_never_replaced():
    put("site/logo.webp", 3)
    run()
    put("site/a.webp", 4)
    written, said = run(force=True, fails=True)
    assert written == ["site/deep/b.webp"]
    assert "site/a.webp is there already" in said
    assert "site/logo.webp" in said


def test_a_damaged_record_loses_nothing():
    run()
    Path("site/.chromafit.webp.json").write_text('{"format": 1, "outputs": [')
    written, said = run(fails=True)
    assert (written, "is damaged" in said) == ([], True)


def test_a_run_that_died_leaves_no_output_to_be_taken_for_an_input():
    def die(guards):
        data = chromafit.encode(noise(16, 16, 9), "webp")
        write_atomic(guards[0].output, data, guards[0].placing)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch([Path("site")], Path("site"), ".webp", "", die)
    assert run()[0] == ["site/a.webp", "site/deep/b.webp"]


def test_several_inputs():
    put("c.png", 3)
    assert run("c.png site/deep site/a.png out")[0] == [
        "out/a.webp",
        "out/c.webp",
        "out/deep/b.webp",
    ]
    assert run("c.png out")[0] == []
    put("other/c.png", 4)
    with pytest.raises(chromafit.ChromafitError, match="would share an output"):
        run("c.png other/c.png out")


def test_the_report_has_every_file_and_growth_is_named():
    Image.new("1", (300, 300)).save("site/=small.png")
    assert "site/=small.png grew" in run("site out")[1]
    put("site/new.png", 5)
    Path("site/bad.png").write_bytes(b"\x89PNG\r\n")
    run("site out", report=Path("report.csv"), fails=True)
    rows = {
        row["input"]: row for row in csv.DictReader(Path("report.csv").read_text().splitlines())
    }
    assert [row["status"] for row in rows.values()].count("unchanged") == 3
    assert (rows["site/bad.png"]["status"], rows["site/bad.png"]["bytes_out"]) == ("failed", "")
    for row in (rows["site/a.png"], rows["site/new.png"]):
        score = chromafit.ssimulacra2(*(chromafit.read_image(row[n]) for n in ("input", "output")))
        assert float(row["score"]) == pytest.approx(score, abs=0.006)
        assert (int(row["bytes_out"]), row["quality"]) == (Path(row["output"]).stat().st_size, "75")


def test_an_edit_of_a_users_method_counts_as_a_change():
    code = "import chromafit\nchromafit.subsampler('mine')(lambda s: s.chroma[:, {}::2, ::2])"
    for row, is_idle in (0, False), (0, True), (1, False):
        script(Path("mine.py"), code.format(row))
        words = ["encode", "site", "out", "--to", "jpg", "--method", "mine", "--plugin", "mine.py"]
        assert (b"nothing to do" in succeeds(*words, cwd=Path.cwd()).stdout) == is_idle
