"""Whether the kernels use vector instructions, here and on a processor with AVX-512.

For AVX-512, LLVM may load a strided or indexed vector by a gather, which is slower on Ice Lake
than scalar loads. The assembly for that processor can be made on any machine.
"""

import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
import pandas as pd

import chromafit
from chromafit.report.typesetting import Table

_ICE_LAKE = {"NUMBA_CPU_NAME": "icelake-server", "NUMBA_CPU_FEATURES": ""}
# Packed adds and multiplies, on x86 and on Arm.
_VECTOR_ARITHMETIC = r"\bv?(?:(?:add|mul)p[sd]|p(?:add|mul)\w+)\s|\bf?(?:add|mul)\s+v\d"
_GATHERS = r"\bvp?(?:gather|scatter)\w+"


def _kernels_in_use() -> dict[str, Any]:
    """The name and signature of each kernel that the usual calls reach."""
    image = np.random.default_rng(0).integers(0, 256, (176, 176, 3), np.uint8)
    for method in "a", "igd", "joint", "rd", "perceptual":
        frame = chromafit.subsample(image, method, qp=32)
    chromafit.subsample(image, "igd", "bayer")
    chromafit.subsample(image, "itp", matrix="bt2020", depth=10, transfer="pq")
    for upsampler in "guided", "learned", "bilinear":
        shown = chromafit.reconstruct(frame, upsampler)
    for metric in "cpsnr", "ssim", "fsim", "ms_ssim", "psnr_hvs_m", "ssimulacra2", "ciede2000":
        getattr(chromafit, metric)(image, shown)
    modules = (module for name, module in sys.modules.items() if name.startswith("chromafit."))
    return {
        f"{each.__module__}:{each.__name__}": each.signatures[0]
        for module in list(modules)
        for each in vars(module).values()
        if numba.extending.is_jitted(each) and each.signatures and each.targetoptions.get("nogil")
    }


def _count(name: str, signature: Any, pattern: str) -> int:
    # numba shows no assembly for code that came from its cache.
    fresh = numba.njit([signature], error_model="numpy")(resolve_name(name).py_func)
    return len(re.findall(pattern, fresh.inspect_asm(signature)))


def vector_table() -> Table:
    kernels = _kernels_in_use()
    spawn = multiprocessing.get_context("spawn")
    with patch.dict(os.environ, _ICE_LAKE), ProcessPoolExecutor(1, spawn) as ice_lake:
        gathers = ice_lake.map(_count, kernels, kernels.values(), [_GATHERS] * len(kernels))
        cells = {
            "Kernel": [name.removeprefix("chromafit.") for name in kernels],
            "Gathers and scatters for Ice Lake": list(map(str, gathers)),
        }
    counts = (_count(*each, _VECTOR_ARITHMETIC) for each in kernels.items())
    cells["Vector adds and multiplies here"] = list(map(str, counts))
    return Table(
        "Vector instructions in the kernels' assembly", pd.DataFrame(cells), name="vectors"
    )
