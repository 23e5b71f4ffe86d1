"""A codec's input: a sequence of frames, of which a still is the case of one."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from chromafit.pixels.frame import Frame, frame_length, split_planes


@dataclass(frozen=True)
class SequenceInfo:
    """The length and the frame rate of a sequence. A still has None in its place."""

    frames: int
    rate: Fraction  # frames a second


@dataclass(frozen=True)
class Clip:
    """A sequence that can be iterated many times, and holds one frame in memory at a time."""

    first: Frame
    frames: Callable[[], Iterator[Frame]]
    sequence_info: SequenceInfo | None = None  # a still has none

    @classmethod
    def of(cls, frame: Frame) -> "Clip":
        return cls(frame, lambda: iter([frame]))

    def __len__(self) -> int:
        return self.sequence_info.frames if self.sequence_info else 1

    @property
    def pixels(self) -> int:
        return len(self) * self.first.y.size

    def resized(self, height: int, width: int) -> "Clip":
        def frames() -> Iterator[Frame]:
            return (frame.resized(height, width) for frame in self.frames())

        return Clip(self.first.resized(height, width), frames, self.sequence_info)

    def digest(self) -> str:
        """The SHA-256 of all its samples."""
        samples = hashlib.sha256()
        for frame in self.frames():
            samples.update(frame.tobytes())
        return samples.hexdigest()

    def write(self, path: Path, as_bytes: Callable[[Frame], bytes] = Frame.tobytes) -> None:
        """Write it as raw YUV. A short write raises, since VTM hangs on a truncated input."""
        with path.open("wb") as file:
            file.writelines(map(as_bytes, self.frames()))


def raw_frames(path: Path, like: Frame) -> Iterator[Frame]:
    layout = like.height, like.width, like.format, like.colour.depth
    with path.open("rb") as file:
        while data := file.read(frame_length(*layout)):
            yield like.with_planes(*split_planes(data, *layout))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="chromafit-") as name:
        yield Path(name)
