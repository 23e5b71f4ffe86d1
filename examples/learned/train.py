"""Fit the model's weights by least squares: train.py FILES.csv WEIGHTS.npz"""

import csv
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from methods.model import features

import chromafit


def pairs(listing: str) -> Iterator[tuple[chromafit.Frame, np.ndarray]]:
    """Each decoded frame, with the full-size U and V that it should give."""
    with open(listing, encoding="utf-8") as file:
        for row in csv.DictReader(file):
            image = chromafit.read_image(row["reference"])
            told = {"matrix": "paper", "range": "limited", "depth": 8, "format": "420"}
            (frame,) = chromafit.read_frames(
                row["decoded"], image.shape[1::-1], siting="centre", **told
            )
            yield (
                replace(frame, qp=int(row["qp"])),
                np.moveaxis(frame.colour.to_yuv(image), 2, 0)[1:],
            )


products, wanted = 0, 0
for frame, truth in pairs(sys.argv[1]):
    for (guess, terms), true in zip(features(frame), truth, strict=True):
        rows = terms.reshape(true.size, -1)
        products += rows.T @ rows
        wanted += rows.T @ (true - guess).ravel()
np.savez(sys.argv[2], weights=np.linalg.lstsq(products, wanted, rcond=None)[0])
