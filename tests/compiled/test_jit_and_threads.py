import itertools
import os
import platform
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.images import photo_path

from chromafit.compiled.threads import thread_count, wavefront

PROGRAM = """
import numpy, chromafit
grey = numpy.full((2, 2), 128, numpy.uint8)
source = chromafit.Source(*[numpy.dstack([grey] * 3)] * 2)
from chromafit.solvers.blocks import plain_luma
print(plain_luma(source).max())
"""


def start(**environment):
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=pipe, stderr=pipe, text=True
    )


@pytest.mark.slow
def test_jobs_that_start_together_compile_once(tmp_path):
    jobs = [start(CHROMAFIT_CACHE=str(tmp_path)) for _ in range(3)]
    outputs = [job.communicate() for job in jobs]
    assert [out for out, _ in outputs] == ["126\n"] * 3
    assert sum("compiling" in messages for _, messages in outputs) == 1
    assert start(CHROMAFIT_CACHE=str(tmp_path)).communicate() == ("126\n", "")


@pytest.mark.slow
def test_no_writable_home_is_needed(tmp_path):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file/cache")
    job = start(CHROMAFIT_CACHE=nowhere, XDG_CACHE_HOME=nowhere, TMPDIR=str(tmp_path))
    assert job.communicate()[0] == "126\n"
    assert list(tmp_path.glob("chromafit-*/blocks-*/*.nbi"))


def test_importing_loads_no_heavy_library():
    check = "import sys, chromafit.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


def test_compile_leaves_the_usual_commands_no_kernel_to_load():
    """Kernels are counted as they load, so it is no matter what the cache held before."""
    script = f"""
import gc, numba, chromafit
from chromafit.cli import precompile
def loaded():
    kernels = (o for o in gc.get_objects() if isinstance(o, numba.core.dispatcher.Dispatcher))
    return sum(len(kernel.signatures) for kernel in kernels)
for name in precompile.USUAL:
    precompile.use(name)
before, photo = loaded(), chromafit.read_image({str(photo_path("chelsea"))!r})[:99, :130].copy()
for method in "a", "igd", "joint", "rd", "perceptual":
    shown = chromafit.reconstruct(chromafit.subsample(photo, method, qp=22), "bicubic")
chromafit.ssim(photo, shown), chromafit.fsim(photo, shown), chromafit.encode(photo, "webp")
print(before > 0, loaded() - before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True 0\n"


def test_threads_respect_the_job(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (thread_count(None, 10**7), thread_count(None, 100), thread_count(2, 100)) == (3, 1, 2)


def test_a_failing_tile_does_not_hang_the_wavefront():
    with pytest.raises(ZeroDivisionError):
        wavefront(lambda top, *_: 1 / top, 200, 200, 2)


@given(st.integers(1, 300), st.integers(1, 600), st.integers(2, 5))
@settings(max_examples=15)
def test_the_wavefront_keeps_raster_order_between_neighbours(rows, columns, threads):
    ticks, clock = np.full((rows, columns), -1), itertools.count()

    def work(top, bottom, first, last):
        for i in range(top, bottom):
            ticks[i, max(first - i, 0) : max(last - i, 0)] = next(clock)
            time.sleep(0)

    wavefront(work, rows, columns, threads)
    assert ticks.min() >= 0
    assert (ticks[:, 1:] >= ticks[:, :-1]).all()
    assert (ticks[1:] > ticks[:-1]).all()
    assert (ticks[1:, :-1] > ticks[:-1, 1:]).all()


@pytest.mark.parametrize("locked", ["the root", "a subfolder"])
@pytest.mark.slow
def test_a_cache_that_cannot_be_written_still_serves(tmp_path, locked):
    start(CHROMAFIT_CACHE=str(filled := tmp_path / "filled")).communicate()
    refused = filled if locked == "the root" else next(filled.iterdir())
    # Permissions mean nothing to root, so writing is refused by an audit hook.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "def hook(event, words):\n"
        "    writes = event == 'open' and words[2] & os.O_ACCMODE != os.O_RDONLY\n"
        f"    if writes and str(words[0]).startswith({str(refused)!r}):\n"
        "        raise PermissionError(13, 'Permission denied')\n"
        "sys.addaudithook(hook)\n"
    )
    places = {"CHROMAFIT_CACHE": filled, "XDG_CACHE_HOME": tmp_path, "PYTHONPATH": tmp_path}
    assert start(**{k: str(v) for k, v in places.items()}).communicate() == ("126\n", "")
    assert list(tmp_path.glob("chromafit/blocks-*/*.nbi"))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it compiles for an Intel processor")
@pytest.mark.slow
def test_an_indexed_loop_has_no_gather_for_avx512():
    code = """if True:
        import sys, numba
        if sys.argv[1]:
            import chromafit.compiled.jit
        @numba.njit("i8(i8[::1], u8[::1])")
        def total(table, places):
            found = 0
            for at in range(places.size):
                found += table[places[at]]
            return found
        print("vpgather" in total.inspect_asm(total.signatures[0]))
    """
    ice_lake = os.environ | {"NUMBA_CPU_NAME": "icelake-server", "NUMBA_CPU_FEATURES": ""}
    runs = ([sys.executable, "-c", code, ours] for ours in ("", "ours"))
    assert [subprocess.check_output(run, env=ice_lake) for run in runs] == [b"True\n", b"False\n"]
