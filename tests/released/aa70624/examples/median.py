"""A method as one function. Copy this file to methods/, and name `median` in an experiment."""

import numpy as np

import chromafit


@chromafit.subsampler("median", label="Block median")
def median(source: chromafit.Source) -> tuple[np.ndarray, np.ndarray]:
    """The median of each block's four chroma values"""
    rows, columns = source.chroma_shape
    blocks = source.whole_blocks(source.yuv).reshape(rows, 2, columns, 2, 3)
    medians = np.median(blocks, axis=(1, 3))
    return medians[..., 1], medians[..., 2]
