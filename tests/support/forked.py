"""The command line in a fork of a process that has imported everything already.

That saves a second or two for each of several hundred calls. The workflow's own jobs are forked
likewise. Tests of pipes and of interruptions, and CI's demo and installs, start real interpreters.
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
from multiprocessing import forkserver, resource_tracker
from pathlib import Path
from types import SimpleNamespace

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["support.preloaded"])
# Starting a process reads the others' exit codes, and a second reader at that moment gets 255.
_one_thread = threading.Lock()
_JOB = f"{shlex.quote(sys.executable)} -P "  # now, since a run may change `sys.executable`
_TESTS = str(Path(__file__).parents[1])


def _main(arguments, cwd, environment, streams, server=None):
    """With the `server` that forked it, it runs a module; without, a job's script."""
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin, sys.stdout = open(0, closefd=False), open(1, "w", closefd=False)  # noqa: SIM115
    sys.stderr = open(2, "w", 1, errors="backslashreplace", closefd=False)  # noqa: SIM115
    sys.argv = arguments
    try:
        if server:
            _join(server)
            starting = SimpleNamespace(**vars(subprocess) | {"Popen": _start})
            sys.modules["snakemake.shell"].sp = starting
            runpy.run_module(arguments[0], run_name="__main__")
        else:
            runpy.run_path(arguments[0], run_name="__main__")
    finally:
        threading._shutdown()
        atexit._run_exitfuncs()


def _join(server):
    forkserver._forkserver._forkserver_address = server
    forkserver._forkserver.ensure_running = forkserver.ensure_running = lambda: None


def _start(command, **options):
    _, is_ours, line = command.partition(_JOB)
    if not is_ours:
        return subprocess.Popen(command, **options)
    *arguments, _, given, _, log = shlex.split(line)  # ... <<< SETTINGS &> LOG
    Path(log).write_bytes(b"")
    stdin = tempfile.NamedTemporaryFile("w")  # noqa: SIM115
    print(given, file=stdin, flush=True)
    settings = arguments, os.getcwd(), options["env"], [stdin.name, log, log]
    with _one_thread:
        (job := _forks.Process(target=_main, args=settings)).start()

    def wait():
        multiprocessing.connection.wait([job.sentinel])
        with _one_thread, stdin:
            return job.exitcode

    return SimpleNamespace(wait=wait, kill=job.kill, terminate=job.terminate)


def _server():
    from unittest.mock import patch  # too slow an import for `hand_over`

    with patch.dict(os.environ, PYTHONPATH=_TESTS, OPENBLAS_NUM_THREADS="1"):
        forkserver.ensure_running()
    return forkserver._forkserver._forkserver_address


def run_forked(arguments, cwd, env, timeout):
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        for path in streams:
            path.touch()
        settings = arguments, cwd or os.getcwd(), os.environ | env, streams, _server()
        child = _forks.Process(target=_main, args=settings)
        child.start()
        child.join(timeout)
        if child.is_alive():
            child.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        output = (path.read_bytes() for path in streams[1:])
        return subprocess.CompletedProcess(arguments, child.exitcode, *output)


def forking_python():
    """A shell command that does what `python -m` does, in a fork where /proc allows it."""
    if not Path("/proc/self/fd").is_dir():
        return shlex.join([sys.executable, "-m"])
    code = f"import sys; sys.path = {sys.path!r}; import support.forked as f; f.hand_over()"
    return shlex.join([sys.executable, "-PS", "-c", code, _server()])


def hand_over():
    _, server, *arguments = sys.argv
    _join(server)
    unused = os.open(os.devnull, os.O_WRONLY)  # for what only the server's own children hold
    forkserver._forkserver._forkserver_alive_fd, resource_tracker.getfd = unused, lambda: unused
    streams = [f"/proc/{os.getpid()}/fd/{number}" for number in range(3)]
    child = _forks.Process(
        target=_main, args=(arguments, os.getcwd(), dict(os.environ), streams, server)
    )
    child.start()
    child.join()
    sys.exit(child.exitcode)
