"""Chroma subsampling that fits the decoder's upsampler.

The examples assume `import chromafit` and `import numpy as np`.
"""

import lazy_loader

__version__ = "0.1.0"

# __init__.pyi lists the names. Each loads on first use, so `chromafit --help` imports no numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
