"""A job's instructions from the planner. They are plain data, and travel as JSON."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from chromafit.codecs.clip import SequenceInfo
from chromafit.datasets.catalogue import DatasetItem
from chromafit.demosaickers import DEFAULT_DEMOSAICKER
from chromafit.demosaickers.develop import Development
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import Siting, parse_siting

FRAME = ".<frame>"
SCORED_TOGETHER = 4  # points of a sequence, whose decoded frames all wait in TMPDIR


def numbered(path: str, frames: int) -> list[str]:
    return [path.replace(FRAME, f".frame{number:05}") for number in range(frames)]


@dataclass(frozen=True)
class Original:
    """An uncompressed image or sequence, as one kind: RGB, Bayer or DTDI."""

    dataset: str
    image: str
    kind: str
    pattern: str
    prepared: str  # its place in the cache
    digest: str  # of the image and the code that prepares it
    item: dict[str, Any] = field(default_factory=dict)
    as_in_paper: bool = False
    peak: int = 255  # of its RGB
    pixels: int = 0  # of one frame
    frames: int = 1
    rate: str = ""  # a still has none
    matrix: str = ""  # matrix and range are set only for YUV input
    range: str = ""
    sensor_peak: int = 0  # of a deep mosaic, whose samples are scored as its file holds them
    development: Development = None

    @property
    def scored_peak(self) -> int:
        return self.sensor_peak or self.peak

    @property
    def sequence_info(self) -> SequenceInfo | None:
        return SequenceInfo(self.frames, Fraction(self.rate)) if self.rate else None

    @property
    def capture(self) -> Kind:
        return Kind(self.kind, self.pattern, self.as_in_paper)

    @property
    def dataset_item(self) -> DatasetItem:
        return DatasetItem(**self.item)

    def __str__(self) -> str:
        what = "sequence" if self.rate else "image"
        return f"{what} {self.dataset}/{self.image}" + f" ({self.kind})" * (self.kind != "rgb")


@dataclass(frozen=True)
class FrameRecipe:
    """How to make one subsampled frame of a subject."""

    variant: str
    method: str
    upsampler: str  # that the method is asked to fit
    siting: list[list[float]]
    effort: int
    qp: int | None
    matrix: str
    range: str
    depth: int
    format: str
    key: str  # names the frame in the cache
    external: str = ""  # the file that a user's rule makes; for a sequence, FRAME stands in it
    parameters: dict[str, Any] = field(default_factory=dict)
    structure: str = ""  # that the method is asked to fit
    benchmark: str = ""  # where Snakemake notes the time of the user's rule; like `external`
    demosaicker: str = DEFAULT_DEMOSAICKER
    inverse: str = ""  # the stable version of the method's inverse, if it has one

    def external_files(self, frames: int) -> list[str]:
        return numbered(self.external, frames) if self.external else []

    @property
    def colour(self) -> Colour:
        return Colour(self.matrix, self.range, self.depth)

    @property
    def sited(self) -> Siting:
        return parse_siting(self.siting)  # type: ignore[arg-type]


@dataclass(frozen=True)
class CodecRecipe:
    name: str
    type: str
    settings: dict[str, Any]
    digest: str
    missing: str = ""  # why it cannot run
    earlier: tuple[str, int] = ("", 0)  # as `EncodeCache` takes it
    words: str = ""  # a hash of the encoder's arguments, so that changing them reruns the jobs


@dataclass(frozen=True)
class ReusableRows:
    """Another run's rows for a point. They are reused if both checksums match this run's."""

    origin: str
    reference: str
    samples: str
    rows: dict[str, dict[str, Any]]  # bits and scores, by upsampler


@dataclass(frozen=True)
class Point:
    """One frame at one QP of one codec, or with no codec, and the upsamplers to measure it with."""

    variant: str
    frame: str  # a FrameRecipe's key
    codec: str
    qp: int | None
    upsamplers: list[str]
    own: str = ""  # the one of them that figures show
    loop: str = ""  # the fingerprint of the closed loop, if the point is coded through it
    full_chroma: bool = False  # the image itself is coded as 4:4:4, in place of the frame
    reusable: list[ReusableRows] = field(default_factory=list)
    is_reused: bool = False  # the planner has verified its reusable rows
    lasting_loop: str = ""  # the closed loop's revision, which survives refactoring

    @property
    def needs_encode(self) -> bool:
        return self.qp is not None and not self.is_reused

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Point":
        return replace(
            cls(**data), reusable=[ReusableRows(**reused) for reused in data.get("reusable", ())]
        )


@dataclass(frozen=True)
class Batch:
    """All the work on one `Original`."""

    original: Original
    frames: list[FrameRecipe]
    codecs: list[CodecRecipe]
    points: list[Point]
    code: dict[str, dict[str, str]]  # fingerprints of the upsamplers and the metrics, by name

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Batch":
        return cls(
            Original(**data["original"]),
            [FrameRecipe(**frame) for frame in data["frames"]],
            [CodecRecipe(**codec) for codec in data["codecs"]],
            list(map(Point.from_json, data["points"])),
            data["code"],
        )

    def part(self, variant: str, codec: str) -> "Batch":
        """The part of the batch that one method's encodes in one codec depend on."""
        points = [p for p in self.points if (p.variant, p.codec) == (variant, codec)]
        points = [point for point in points if not point.is_reused]
        keys = {point.frame for point in points}
        return Batch(
            self.original,
            [frame for frame in self.frames if frame.variant == variant and frame.key in keys],
            [recipe for recipe in self.codecs if recipe.name == codec],
            [replace(point, upsamplers=[], own="") for point in points],
            {},
        )

    def frame(self, point: Point) -> FrameRecipe:
        return next(f for f in self.frames if (f.key, f.variant) == (point.frame, point.variant))
