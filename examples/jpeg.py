"""Better colour from any JPEG decoder: python examples/jpeg.py IMAGE... prints the gain.

libjpeg upsamples with the centred bilinear filter that `joint` aims at by default.
"""

import io
import sys

import numpy as np
from PIL import Image

import chromafit

QUALITIES = (75, 85, 90, 95)


def encode_jpeg(frame: chromafit.Frame, quality: int) -> bytes:
    """libjpeg averages each 2x2 block, so repeated samples reach the file unchanged."""
    chroma = (
        plane.repeat(2, axis=0).repeat(2, axis=1)[: frame.height, : frame.width]
        for plane in (frame.u, frame.v)
    )
    picture = Image.merge("YCbCr", [Image.fromarray(plane) for plane in (frame.y, *chroma)])
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=quality, subsampling="4:2:0", optimize=True)
    return file.getvalue()


def jpeg_curve(image: np.ndarray, method: str) -> tuple[list[int], list[float]]:
    """File sizes, and the CPSNR of Pillow's decoding."""
    frame = chromafit.subsample(image, method, matrix="bt601", range="full")
    files = [encode_jpeg(frame, quality) for quality in QUALITIES]
    decoded = (np.asarray(Image.open(io.BytesIO(file))) for file in files)
    return [len(file) for file in files], [chromafit.cpsnr(image, each) for each in decoded]


if __name__ == "__main__":
    for path in sys.argv[1:]:
        rgb = chromafit.read_image(path)
        gain = chromafit.bd_psnr(*jpeg_curve(rgb, "a"), *jpeg_curve(rgb, "joint"))
        print(f"{path}: joint gains {gain:+.2f} dB over averaging, at equal file size")
