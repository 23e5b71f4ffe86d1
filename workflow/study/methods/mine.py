import numpy as np

import chromafit


@chromafit.subsampler("mine", siting="top-left")
def mine(source: chromafit.Source) -> np.ndarray:
    """The top-left pixel of each 2x2 block. `source.chroma` is U and V, as 2xHxW."""
    return source.chroma[:, ::2, ::2]
