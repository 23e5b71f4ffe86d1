"""An image kind is a mask: the colours that each pixel of a 2x2 block holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.common.errors import ChromafitError, choose

# The first pattern of each kind is the paper's, and the default.
PATTERNS = {"rgb": ("",), "bayer": ("GRBG", "RGGB", "BGGR", "GBRG"), "dtdi": ("BR", "RB")}
PAPERS_READING = " (paper)"  # after a pattern in measurements.csv, if DTDI is read as in the paper


@dataclass(frozen=True)
class Kind:
    """RGB, Bayer or DTDI, with its colour filter pattern."""

    name: str = "rgb"
    pattern: str = ""
    # For DTDI alone: demosaicked and scored as the paper's table most likely was.
    as_in_paper: bool = False

    def __post_init__(self) -> None:
        name = choose("kind", self.name, PATTERNS)
        if name == "rgb" and self.pattern:
            raise ChromafitError(f"the pattern '{self.pattern}' needs the kind bayer or dtdi")
        pattern = choose(f"{name} pattern", self.pattern or PATTERNS[name][0], PATTERNS[name])
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "pattern", pattern)

    @property
    def pattern_cell(self) -> str:
        """The entry for the column `pattern` of measurements.csv."""
        return self.pattern + PAPERS_READING if self.as_in_paper else self.pattern

    @classmethod
    def from_cells(cls, kind: str, pattern: str) -> "Kind":
        """The kind of a row of measurements.csv."""
        return cls(kind, pattern.removesuffix(PAPERS_READING), pattern.endswith(PAPERS_READING))

    @cached_property
    def _channels(self) -> Array:
        """The RGB channels held at each (row, column) of the block."""
        held = {
            "rgb": ["RGB"] * 4,
            "bayer": list(self.pattern),
            "dtdi": ["G" + colour for colour in self.pattern * 2],
        }[self.name]
        return np.array([["RGB".index(c) for c in pixel] for pixel in held]).reshape(2, 2, -1)

    @cached_property
    def mask(self) -> Array:
        """Booleans, indexed by row parity, column parity and RGB channel."""
        return frozen((self._channels[..., None] == np.arange(3)).any(axis=2))

    def planar_mask(self, height: int, width: int) -> Array:
        """The mask over a whole image, as 3xHxW."""
        tiled = np.tile(np.moveaxis(self.mask, 2, 0), (-(-height // 2), -(-width // 2)))
        return np.ascontiguousarray(tiled[:, :height, :width])

    def sample(self, rgb: Array) -> Array:
        """What a sensor records: HxWx3 for RGB, HxW for Bayer, HxWx2 (green first) for DTDI."""
        if self.name == "rgb":
            return rgb
        samples = np.empty((*rgb.shape[:2], self._channels.shape[2]), rgb.dtype)
        for (row, column, index), channel in np.ndenumerate(self._channels):
            samples[row::2, column::2, index] = rgb[row::2, column::2, channel]
        return samples[..., 0] if self.name == "bayer" else samples

    def scored(self, samples: Array) -> Array:
        """The array that metrics get. Under `as_in_paper`, unsampled colours count as zeros."""
        if not self.as_in_paper:
            return samples
        sampled = np.moveaxis(self.planar_mask(*samples.shape[:2]), 0, 2)
        return np.where(sampled, self.spread(samples), 0)

    def spread(self, samples: Array) -> Array:
        """Put the samples into an HxWx3 array. Only the entries under `mask` are meaningful."""
        if self.name == "rgb":
            return samples
        if self.name == "bayer":
            return np.dstack([samples] * 3)
        return np.dstack([samples[..., 1], samples[..., 0], samples[..., 1]])

    def samples_of(self, image: Array) -> Array:
        """The samples in a user's image, which is either RGB or a mosaic already."""
        planes = 1 if image.ndim == 2 else image.shape[2]
        if planes == 3:
            return self.sample(image)
        if planes == 1 and self.name != "dtdi":
            plane = image.reshape(image.shape[:2])
            return plane if self.name == "bayer" else np.dstack([plane] * 3)
        if planes == 2 and self.name == "dtdi":
            return image
        accepted = {
            "rgb": "HxWx3, or HxW for grey",
            "bayer": "an HxW mosaic, or HxWx3",
            "dtdi": "HxWx2 (green, then the column's red or blue), or HxWx3",
        }[self.name]
        raise ChromafitError(f"an image of kind {self.name} must be {accepted}, not {image.shape}")
