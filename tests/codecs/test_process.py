"""Only a program that really hangs is called hung."""

import os
import subprocess
import sys

import pytest

from chromafit.codecs.process import CodecError, run_program

SUSPENDED = "(sleep 1.5; kill -CONT $$) & kill -STOP $$; echo done"


@pytest.mark.parametrize("line", ["sleep 600", "while :; do :; done", "(sleep 600); exit"])
def test_endless_sleeping_or_spinning_is_a_hang(line):
    with pytest.raises(CodecError, match="the encoder hung"):
        run_program(["sh", "-c", line], "encoder", 0.2)


def test_a_suspended_program_is_not():
    assert run_program(["sh", "-c", SUSPENDED], "encoder", 0.8).stdout == b"done\n"


def test_nor_is_one_whose_whole_run_was_suspended():
    line = "(sleep 1.5; kill -CONT $PPID $$) & kill -STOP $PPID $$; sleep 0.1"
    code = f"import chromafit.codecs.process as p; p.run_program(['sh', '-c', {line!r}], '', 0.8)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="it pins processes to one core")
def test_nor_is_one_that_is_starved():
    core = str(min(os.sched_getaffinity(0)))
    work = "import time\nwhile time.process_time() < 0.1: pass"
    hog = ["taskset", "-c", core, "timeout", "2", "sh", "-c", "while :; do :; done"]
    with subprocess.Popen(hog):
        starved = ["taskset", "-c", core, "nice", "-n", "19", sys.executable, "-S", "-c", work]
        assert run_program(starved, "encoder", 0.8).returncode == 0
