"""The process behind `warm_python`: warm_server.py SOCKET PROGRAM. It ends with its input."""

import atexit
import gc
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import threading
import traceback
from importlib import import_module
from pkgutil import walk_packages

_LIBRARIES = [
    "pandas", "jsonschema", "typer", "scipy.fft", "scipy.interpolate", "snakemake.workflow",
    "snakemake.api", "sqlmodel", "av", "docutils.core", "jinja2", "psutil", "urllib3", "smart_open",
    "snakemake.persistence", "snakemake.executors.local", "imageio.v3", "imageio.plugins.pillow",
]  # fmt: skip
client, status = None, 1


@atexit.register  # first, so that it runs last
def report_and_leave():
    if client:
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            client.sendall(b"%d" % status)
            os._exit(status)


def preload():
    import numpy as np
    import PIL.Image
    import snakemake.cli
    from matplotlib.figure import Figure

    import chromafit
    from chromafit.common.digests import digest_path
    from chromafit.experiment.config.files import schema
    from chromafit.experiment.versions import code_version
    from chromafit.report.style import figure_files, styled

    own = (module.name for module in walk_packages(chromafit.__path__, "chromafit."))
    for name in (*_LIBRARIES, *own):
        if not name.endswith("__main__"):
            import_module(name)
    schema()
    PIL.Image.init()
    with styled():  # imports what each format needs
        figure_files(Figure().subplots().figure, "", ("pdf", "png", "svg"))
    snakemake.cli.get_argument_parser()  # finds its plug-ins
    image = np.zeros((8, 8, 3), np.uint8)  # loads the kernels that most jobs use
    chromafit.cpsnr(image, chromafit.reconstruct(chromafit.subsample(image, "a", threads=1)))
    digest_path(chromafit.find_ffmpeg())
    for report in (False, True):
        code_version(report=report)
    gc.freeze()  # or each fork's first collection would copy all of these pages


def next_client(server):
    """In a fork, its connection. The server itself never returns."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while server in select.select([server, sys.stdin], [], [])[0]:
        connection, _ = server.accept()
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()
    os._exit(0)


def run_as_python():
    for number, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(stream, number)
        os.close(stream)
    (option, *sys.argv), folder, environment = marshal.load(client.makefile("rb"))
    threading.Thread(target=lambda: client.recv(1) or os._exit(1), daemon=True).start()
    os.chdir(folder)
    os.environ.clear()
    os.environb.update(environment)
    sys.stdin, sys.stdout = open(0, closefd=False), open(1, "w", closefd=False)  # noqa: SIM115
    sys.stderr = open(2, "w", 1, errors="backslashreplace", closefd=False)  # noqa: SIM115
    (runpy.run_module if option == "-m" else runpy.run_path)(sys.argv[0], run_name="__main__")


gc.set_threshold(100_000)
preload()
listener = socket.create_server(sys.argv[1], family=socket.AF_UNIX)
sys.executable = sys.argv[2]  # so the workflow's jobs are forked too
print("ready", flush=True)
client = next_client(listener)
try:
    run_as_python()
    status = 0
except SystemExit as end:
    status = end.code or 0
    if not isinstance(status, int):
        print(status, file=sys.stderr)
        status = 1
except BaseException:
    traceback.print_exc()
