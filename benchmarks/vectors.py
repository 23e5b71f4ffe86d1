"""Whether the hot loops really use vector instructions."""

import re
from pkgutil import resolve_name

import numba
import numpy as np
import pandas as pd

import chromafit
from chromafit.report.typesetting import Table

_KERNELS = (
    "solvers.blocks:_luma_rows",
    "solvers.blocks:_block_rows",
    "solvers.block_descent:_descend_tile",
    "solvers.least_squares:_solve_plane",
    "solvers.luma:_search_rows",
    "solvers.joint_descent:_descend_band",
    "upsamplers.linear:_rgb_rows",
    "metrics.ssim:_map_sums",
    "metrics.phase_congruency:_energy",
    "demosaickers.guided_filter:guided_filter",
    "solvers.perceptual.colours:compare_pixels",
)
# Packed adds and multiplies, on x86 and on Arm.
_VECTOR_ARITHMETIC = re.compile(r"\bv?(?:(?:add|mul)p[sd]|p(?:add|mul)\w+)\s|\bf?(?:add|mul)\s+v\d")


def vector_table() -> Table:
    image = np.zeros((16, 16, 3), np.uint8)
    shown = chromafit.reconstruct(chromafit.subsample(image, "joint", "bayer"))
    chromafit.ssim(image, shown)
    chromafit.fsim(image, shown)
    chromafit.subsample(image, "perceptual")
    rows = []
    for name in _KERNELS:
        kernel = resolve_name(f"chromafit.{name}")
        signature = kernel.signatures[0]
        # numba shows no assembly for code that came from its cache.
        assembly = numba.njit([signature], error_model="numpy")(kernel.py_func).inspect_asm(
            signature
        )
        rows.append((name, str(len(_VECTOR_ARITHMETIC.findall(assembly)))))
    cells = pd.DataFrame(rows, columns=["Kernel", "Vector adds and multiplies"])
    return Table("Vector instructions in the kernels' assembly", cells, name="vectors")
