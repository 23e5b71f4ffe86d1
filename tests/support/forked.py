"""The command line in a fork of a process that has imported the libraries already.

That saves a second or two for each of several hundred calls. chromafit itself is imported anew.
"""

import atexit
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

_LIBRARIES = [
    "numba", "PIL.Image", "pandas", "matplotlib.figure", "jsonschema", "snakemake.cli", "typer"
]  # fmt: skip
_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(_LIBRARIES)


def _main(arguments, cwd, environment, streams):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin, sys.argv = open(0, closefd=False), ["chromafit", *arguments]  # noqa: SIM115
    try:
        runpy.run_module("chromafit", run_name="__main__")
    finally:
        threading._shutdown()
        atexit._run_exitfuncs()


def run_forked(arguments, cwd, timeout):
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        for path in streams:
            path.touch()
        settings = arguments, cwd or os.getcwd(), dict(os.environ), streams
        child = _forks.Process(target=_main, args=settings)
        child.start()
        child.join(timeout)
        if child.is_alive():
            child.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        output = (path.read_bytes() for path in streams[1:])
        return subprocess.CompletedProcess(arguments, child.exitcode, *output)
