"""`encode` through kills, changing inputs and other runs: no byte of the user's is ever lost."""

import os
import random
import subprocess
import sys
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import psutil
import pytest
from PIL import Image
from support.images import noise
from support.programs import CHROMAFIT, cli, error_line, ffmpeg, succeeds

from chromafit import ChromafitError
from chromafit.io.atomic import atomic_writer, remove_abandoned, write_atomic
from chromafit.transcode.batch import run_batch
from chromafit.transcode.outcomes import Outcome, attempt

pytestmark = pytest.mark.filterwarnings("ignore::chromafit.common.errors.Notice")
FILES = [
    Path(f"{d}/{s}.{x}") for d in ("site", "other", "out") for s in "ab" for x in ("png", "jpg")
]
NAMINGS = [
    *(f"{inputs} {out}" for inputs in ("site", "other", "site other") for out in ("site", "out")),
    *(
        f"{inputs} {out}"
        for inputs in ("site/a.png site/b.png", "other/a.png")
        for out in ("site", "out")
    ),
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("site", "other", "out"):
        Path(name).mkdir()


def copying(settings="", meanwhile=lambda: None):
    """Work whose outputs say which input they came from."""

    def copy(source, output, placing):
        data = f"{source} {settings} ".encode() + source.read_bytes()
        meanwhile()
        write_atomic(output, data, placing)
        return Outcome(1, 1, (), "", source, output)

    return lambda guards: nullcontext(attempt(copy, guard) for guard in guards)


def run(names, settings="", meanwhile=lambda: None, force=False):
    *inputs, folder = map(Path, names.split())
    return run_batch(inputs, folder, ".jpg", settings, copying(settings, meanwhile), force=force)


class History:
    """The user's deeds and `encode`'s runs, in any order and inside one another."""

    def __init__(self, seed):
        self.random, self.users, self.ours = random.Random(seed), {}, {}

    def user_acts(self):
        path = self.random.choice(FILES)
        path.unlink(missing_ok=True)
        self.users.pop(path, None), self.ours.pop(path, None)
        if self.random.random() < 0.8:
            self.users[path] = self.random.randbytes(8)
            path.write_bytes(self.users[path])

    def encode(self, meanwhile=lambda: None):
        names, settings = self.random.choice(NAMINGS), self.random.choice("xy")
        with suppress(ChromafitError, FileNotFoundError):
            run(names, settings, meanwhile, force=self.random.random() < 0.3)

    def encode_while_the_user_acts(self):
        self.encode(self.user_acts)

    def encode_twice_at_once(self):
        self.encode(self.encode)

    def encode_and_be_killed(self):
        """Just before, or just after, one of its renames."""
        steps = self.random.randrange(6)
        if pid := os.fork():
            os.waitpid(pid, 0)
            self.random.random()
            return
        rename, left = os.replace, iter(range(steps))

        def replace(*paths):
            next(left, None) is None and os._exit(0)
            rename(*paths)
            next(left, None) is None and os._exit(0)

        try:
            os.replace = replace
            self.encode()
        finally:
            os._exit(0)

    def check(self):
        assert {path: path.read_bytes() for path in self.users} == self.users
        made = (path for path in Path().rglob("[!.]*.jpg") if path not in self.users)
        inputs = {path: path.read_bytes().split()[0] for path in made}
        assert inputs.items() >= self.ours.items()  # an output never passes to another input
        self.ours = inputs


@pytest.mark.parametrize("seed", range(6))
def test_no_history_loses_a_byte_of_the_users(seed):
    history = History(seed)
    deeds = [history.user_acts] * 3 + [getattr(history, n) for n in dir(History) if "encode" in n]
    for _ in range(80):
        history.random.choice(deeds)()
        history.check()
    assert history.users
    assert list(Path().rglob(".chromafit.*"))


def test_a_run_inside_another_keeps_both_records():
    for name in "ab":
        Path(f"site/{name}.png").write_text(name)
    run("site/a.png out", meanwhile=lambda: run("site/b.png out"))
    assert [each.is_unchanged for each in run("site out")] == [True, True]


def test_an_input_that_changes_under_the_run_is_coded_again():
    (source := Path("site/a.png")).write_text("old")
    run("site out", meanwhile=lambda: source.write_text("new"))
    source.write_text("old")
    assert not run("site out")[0].is_unchanged


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir, lambda path: os.symlink("gone", path)])
def test_only_plain_files_are_replaced(make):
    Path("site/a.png").touch()
    make("out/a.jpg")
    assert "stays" in run("site out")[0].error


def test_a_protected_output_stays():
    Image.new("RGB", (8, 8)).save("site/a.png")
    run("site out")
    Path("out/a.jpg").chmod(0o444)
    assert not run("site out")[0].error
    assert "write-protected" in run("site out", force=True)[0].error
    assert "write-protected" in error_line(cli("encode", "site/a.png", "out/a.jpg"))


def test_closed_folders_are_named_and_the_rest_is_coded():
    for name in ("a", "lost+found/b", "listed/c", "fixed/d"):
        (path := Path(f"site/{name}.png")).parent.mkdir(exist_ok=True)
        path.write_text(name)
    modes = {".": 0o777, "site": 0o777, "site/lost+found": 0, "site/listed": 0o444}
    for name, mode in (modes | {"site/fixed": 0o555}).items():
        Path(name).chmod(mode)
    above = {path: path.stat().st_mode for path in Path.cwd().parents if os.getuid() == 0}
    above = {path: mode for path, mode in above.items() if "pytest" in str(path)}
    try:
        for path, mode in above.items():
            path.chmod(mode | 0o011)
        os.seteuid(os.getuid() or 65534)  # root may read anything
        failed = {each.source for each in run("site site") if each.error}
    finally:
        os.seteuid(os.getuid())
        for path, mode in (above | dict.fromkeys(map(Path, modes), 0o755)).items():
            path.chmod(mode)
    assert failed >= {Path("site/lost+found"), Path("site/fixed/d.png")}
    assert (len(failed), Path("site/a.jpg").exists()) == (3, True)


def test_a_long_name_is_written():
    write_atomic(name := "\u8272" * 80 + ".jpg", b"x")
    assert Path(name).read_bytes() == b"x"


def test_only_a_dead_writers_partial_file_is_removed():
    (dead := Path(".a.mp4.0123456789ab.part")).write_text("half")
    (users := Path(".a.mp4.part")).write_text("mine")
    with atomic_writer("b.mp4") as file:
        remove_abandoned(Path())
        file.write(b"whole")
    assert (dead.exists(), users.exists(), Path("b.mp4").read_text()) == (False, True, "whole")


def outlive_a_kill(words, has_begun):
    """The processes that the command had started, and those that live on."""
    with subprocess.Popen([*CHROMAFIT, "encode", *words.split()]) as process:
        while not has_begun() and process.poll() is None:
            time.sleep(0.02)
        helpers = psutil.Process(process.pid).children()
        for helper in (each for each in helpers if "ffmpeg" in each.name()):
            helper.suspend()  # so that it cannot simply finish
        process.kill()

    def lives(helper):
        with suppress(psutil.NoSuchProcess):
            return helper.status() != psutil.STATUS_ZOMBIE

    patience = time.monotonic() + 60
    while any(map(lives, helpers)) and time.monotonic() < patience:
        time.sleep(0.02)
    return len(helpers), list(filter(lives, helpers))


def test_the_workers_end_with_a_killed_run():
    for seed in range(40):
        Image.fromarray(noise(256, 256, seed)).save(f"site/{seed}.png")
    words = "site out --to avif --threads 2"
    assert outlive_a_kill(words, lambda: list(Path("out").glob("*.avif"))) == (2, [])


def test_a_killed_video_leaves_no_encoder_and_no_partial_file():
    ffmpeg("-f lavfi -i testsrc2=s=320x240:d=8,noise=alls=60:allf=t -pix_fmt yuv420p site/a.y4m")
    partial = lambda: [path for path in Path("out").glob(".*.part") if path.stat().st_size]  # noqa: E731
    assert outlive_a_kill("site out --to mp4 --preset veryslow", partial) == (2, [])
    assert partial()
    succeeds("encode", "site", "out", "--to", "mp4", "--preset", "ultrafast")
    assert sorted(os.listdir("out")) == [".chromafit.mp4.json", "a.mp4"]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("- a.jpg <&-", "the standard input is closed"),
        ("a.png - --to jpg >&-", "the standard output is closed"),
        ("a.png a.jpg <&- >&- 2>&-", ""),
        ("<(cat a.png) a.jpg", ""),
        ("<(cat a.y4m) a.mp4", "it is a pipe"),
        ("/dev/stdin a.mp4 < a.y4m", ""),
    ],
)
def test_pipes_and_closed_streams(line, error):
    Image.fromarray(noise(16, 16, 0)).save("a.png")
    succeeds("subsample", "a.png", "a.y4m", "--method", "a")
    command = ["bash", "-c", f'"$0" -m chromafit encode {line}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert error in error_line(done) if error else done.returncode == 0, done.stderr
    assert (Path("a.jpg").exists() or Path("a.mp4").exists()) == (not error)
