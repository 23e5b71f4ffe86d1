"""What the fork server does once, so that none of its forks has to."""

import gc
from importlib import import_module
from pkgutil import walk_packages

import numba
import PIL.Image
import snakemake.cli
from matplotlib.figure import Figure

import chromafit
import support.forked  # noqa: F401
from chromafit.common.digests import digest_path
from chromafit.experiment.config.files import schema
from chromafit.experiment.versions import code_version
from chromafit.report.style import figure_files, styled

_LIBRARIES = [
    "pandas", "jsonschema", "typer", "scipy.fft", "scipy.interpolate", "snakemake.workflow",
    "snakemake.api", "sqlmodel", "av", "docutils.core", "jinja2", "psutil", "urllib3", "smart_open",
    "snakemake.persistence", "snakemake.executors.local", "imageio.v3", "imageio.plugins.pillow",
]  # fmt: skip

gc.set_threshold(100_000)  # as in conftest.py
for name in _LIBRARIES:
    import_module(name)
for module in walk_packages(chromafit.__path__, "chromafit."):
    if not module.name.endswith("__main__"):
        import_module(module.name)
schema()
PIL.Image.init()
with styled():  # imports what each format needs
    figure_files(Figure().subplots().figure, "", ("pdf", "png", "svg"))
snakemake.cli.get_argument_parser()  # finds its plug-ins
numba.njit(lambda: 0)()  # starts its runtime
digest_path(chromafit.find_ffmpeg())
for report in (False, True):
    code_version(report=report)
gc.freeze()  # or each fork's first collection would copy all of these pages
