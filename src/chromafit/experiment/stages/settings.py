"""What the plan tells a stage. Each class travels in a rule's `params`, as a plain dict."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from chromafit.codecs.clip import SequenceInfo
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind

Settings = dict[str, Any]


@dataclass(frozen=True)
class Original:
    """An uncompressed image or sequence, as one kind: RGB, Bayer or DTDI."""

    dataset: str
    image: str
    kind: str
    pattern: str
    as_in_paper: bool
    digest: str  # of its file, and of how that is read
    peak: int  # of its RGB
    scored_peak: int  # of its samples: a deep mosaic's are scored as its file holds them
    is_deep: bool  # its file has over 8 bits
    pixels: int  # of one frame; a usual size, if it is still to be downloaded
    frames: int
    rate: str  # frames a second; empty for a still
    matrix: str  # of YUV input; else empty, like the range
    range: str
    transfer: str
    development: list[float] | None  # of a sensor's linear samples

    @property
    def capture(self) -> Kind:
        return Kind(self.kind, self.pattern, self.as_in_paper)

    @property
    def sequence_info(self) -> SequenceInfo | None:
        return SequenceInfo(self.frames, Fraction(self.rate)) if self.rate else None

    @property
    def frame_numbers(self) -> list[int | None]:
        """The values of the wildcard `frame`. A still's one frame has no number."""
        return list(range(self.frames)) if self.rate else [None]

    def __str__(self) -> str:
        name = f"{'sequence' if self.rate else 'image'} {self.dataset}/{self.image}"
        return name if self.kind == "rgb" else f"{name} ({self.kind})"


@dataclass(frozen=True)
class Recipe:
    """How one variant of a method makes its frames."""

    variant: str
    method: str
    parameters: dict[str, Any]
    demosaicker: str
    upsampler: str  # that the method is asked to fit
    siting: list[list[float]]
    effort: int
    qp: int | None  # set only for a method that needs it, like the structure
    structure: str
    matrix: str
    scored_matrix: str  # in which planes are scored, even if the variant has its own
    rgb_peak: int  # of the RGB that the method is given
    range: str
    depth: int
    format: str
    inverse: str  # the version of the method's inverse, if it has one
    loop: str  # the version of the closed loop, if the variant goes through it
    full_chroma: bool  # the image is coded as 4:4:4, in place of the method's frames
    timing: bool

    @property
    def colour(self) -> Colour:
        return Colour(self.matrix, self.range, self.depth)


@dataclass(frozen=True)
class Coding:
    """A codec of an experiment, ready to run."""

    name: str
    type: str
    settings: dict[str, Any]
    digest: str  # of its programs and files
    missing: str  # why it cannot run here


@dataclass(frozen=True)
class Curve:
    """The points of one method through one codec, for any image."""

    qps: list[int | None]  # None stands for no codec
    upsamplers: list[list[str]]  # for each QP
    own: str  # the upsampler that figures show
    by_rule: list[str]  # those of the upsamplers that are rules
    place: dict[str, str]  # the wildcards of its folders, and a module's prefix
