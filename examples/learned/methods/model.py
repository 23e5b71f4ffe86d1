"""A learned upsampler of eight weights. A network would take its place, and keep `model`."""

from collections.abc import Iterator
from functools import cache

import numpy as np

import chromafit

WEIGHTS = "build/weights.npz"


def blurred(plane: np.ndarray, rounds: int = 1) -> np.ndarray:
    for _ in range(2 * rounds):
        padded = np.pad(plane, [(1, 1), (0, 0)], "edge")
        plane = ((padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4).T
    return plane


def features(frame: chromafit.Frame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For U and for V: a smooth guess, and the planes whose weighted sum corrects it."""
    luma, roughness = frame.y.astype(float), ((frame.qp or 0) - 30) / 10
    soft = blurred(luma, 2)
    for plane in frame.u, frame.v:
        guess = blurred(plane.repeat(2, 0).repeat(2, 1)[: frame.height, : frame.width] * 1.0)
        terms = [guess - blurred(guess, rounds) for rounds in (1, 4)]
        for rounds in 2, 8:  # luma's detail, times the local slope of chroma against luma
            light, colour = soft - blurred(soft, rounds), guess - blurred(guess, rounds)
            slope = blurred(light * colour, rounds) / (blurred(light**2, rounds) + 10)
            terms.append(slope * (luma - soft))
        yield guess, np.dstack([*terms, *(roughness * term for term in terms)])


@cache
def weights() -> np.ndarray:
    """Read on first use, since the rule that makes them may not have run when this is imported."""
    return np.load(WEIGHTS)["weights"]


@chromafit.upsampler("model", files=[WEIGHTS])
def model(frame: chromafit.Frame, strength: float = 1.0) -> list[np.ndarray]:
    return [guess + strength * terms @ weights() for guess, terms in features(frame)]
