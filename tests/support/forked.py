"""The command line in a fork of a process that has imported everything already.

That saves a second or two for each of several hundred calls. The workflow's own jobs are forked
likewise; tests that pass `env`, and CI's demo, start real ones.
"""

import atexit
import multiprocessing.connection
import os
import runpy
import shlex
import subprocess
import sys
import tempfile
import threading
from multiprocessing import forkserver
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["support.preloaded"])
# Starting a process reads the others' exit codes, and a second reader at that moment gets 255.
_one_thread = threading.Lock()


def _main(arguments, cwd, environment, streams, server=None):
    """With the `server` that forked it, it runs a module; without, a job's script."""
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.argv = arguments
    try:
        if server:
            _fork_jobs_from(server)
            runpy.run_module(arguments[0], run_name="__main__")
        else:
            runpy.run_path(arguments[0], run_name="__main__")
    finally:
        threading._shutdown()
        atexit._run_exitfuncs()


def _fork_jobs_from(server):
    forkserver._forkserver._forkserver_address = server
    forkserver._forkserver.ensure_running = forkserver.ensure_running = lambda: None
    sys.modules["snakemake.shell"].sp = SimpleNamespace(**vars(subprocess) | {"Popen": _start})


def _start(command, **options):
    _, is_ours, line = command.partition(f"{shlex.quote(sys.executable)} -P ")
    if not is_ours:
        return subprocess.Popen(command, **options)
    *arguments, _, log, _ = shlex.split(line)  # ... >> LOG 2>&1
    Path(log).touch()
    settings = arguments, os.getcwd(), options["env"], [os.devnull, log, log]
    with _one_thread:
        (job := _forks.Process(target=_main, args=settings)).start()

    def wait():
        multiprocessing.connection.wait([job.sentinel])
        with _one_thread:
            return job.exitcode

    return SimpleNamespace(wait=wait, kill=job.kill, terminate=job.terminate)


def run_forked(arguments, cwd, timeout):
    with patch.dict(
        os.environ, PYTHONPATH=str(Path(__file__).parents[1]), OPENBLAS_NUM_THREADS="1"
    ):
        forkserver.ensure_running()
    server = forkserver._forkserver._forkserver_address
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        for path in streams:
            path.touch()
        settings = arguments, cwd or os.getcwd(), dict(os.environ), streams, server
        child = _forks.Process(target=_main, args=settings)
        child.start()
        child.join(timeout)
        if child.is_alive():
            child.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        output = (path.read_bytes() for path in streams[1:])
        return subprocess.CompletedProcess(arguments, child.exitcode, *output)
