"""What the planner tells a job: plain data, which travels as JSON."""

from dataclasses import dataclass, replace
from typing import Any

from chromafit.capture.kinds import Kind
from chromafit.colour import Colour


@dataclass(frozen=True)
class Subject:
    """One image, captured as one kind."""

    dataset: str
    image: str
    kind: str
    pattern: str
    prepared: str  # the PPM that subsamplers see
    digest: str  # of the image and the code that prepares it

    @property
    def capture(self) -> Kind:
        return Kind(self.kind, self.pattern)

    def __str__(self) -> str:
        return f"image {self.dataset}/{self.image}" + f" ({self.kind})" * (self.kind != "rgb")


@dataclass(frozen=True)
class FrameRecipe:
    """How to make one subsampled frame of a subject."""

    variant: str
    method: str
    upsampler: str
    siting: list[list[float]]
    effort: int
    qp: int | None
    matrix: str
    range: str
    depth: int
    format: str
    key: str  # names the frame in the cache
    plugin: str = ""  # the Python file that registers the method
    external: str = ""  # the file that a user's rule makes

    @property
    def colour(self) -> Colour:
        return Colour(self.matrix, self.range, self.depth)


@dataclass(frozen=True)
class CodecRecipe:
    name: str
    type: str
    settings: dict[str, Any]
    digest: str


@dataclass(frozen=True)
class Point:
    """One frame at one QP of one codec, or with no codec, and the upsamplers to measure it with."""

    variant: str
    frame: str  # a FrameRecipe's key
    codec: str
    qp: int | None
    upsamplers: list[str]


@dataclass(frozen=True)
class Batch:
    """The work of one job on one subject."""

    subject: Subject
    frames: list[FrameRecipe]
    codecs: list[CodecRecipe]
    points: list[Point]
    code: dict[str, dict[str, str]]  # fingerprints of the upsamplers and the metrics, by name

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Batch":
        return cls(
            Subject(**data["subject"]),
            [FrameRecipe(**frame) for frame in data["frames"]],
            [CodecRecipe(**codec) for codec in data["codecs"]],
            [Point(**point) for point in data["points"]],
            data["code"],
        )

    def part(self, variant: str, codec: str) -> "Batch":
        """All that the encodes of one method in one codec depend on."""
        points = [p for p in self.points if (p.variant, p.codec) == (variant, codec)]
        frames = [f for f in self.frames if f.variant == variant]
        return Batch(
            self.subject,
            [frame for frame in frames if any(frame.key == point.frame for point in points)],
            [recipe for recipe in self.codecs if recipe.name == codec],
            [replace(point, upsamplers=[]) for point in points],
            {},
        )

    def frame(self, point: Point) -> FrameRecipe:
        return next(frame for frame in self.frames if frame.key == point.frame)
