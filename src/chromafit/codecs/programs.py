"""What the codecs that are programs share: they run in a scratch folder, on raw YUV files."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from chromafit.codecs import STRUCTURES
from chromafit.codecs.base import Arguments, Bitstream, Codec
from chromafit.codecs.clip import Clip, raw_frames, scratch_folder
from chromafit.codecs.process import CodecError
from chromafit.common.errors import choose
from chromafit.pixels.frame import Frame, blank_frame, frame_length


class ProgramCodec(Codec):
    def __init__(
        self, *, timeout: float | None = None, options: Arguments = (), structure: str | None = None
    ) -> None:
        super().__init__(timeout=timeout, options=options)
        self.structure = choose("structure", structure or "random-access", STRUCTURES)

    @abstractmethod
    def _run_encoder(self, padded: Clip, qp: int, folder: Path, log: TextIO | None) -> Bitstream:
        """Encode, in the empty scratch `folder`."""

    @abstractmethod
    def _run_decoder(self, stream: Bitstream, like: Clip, folder: Path, log: TextIO | None) -> Path:
        """Decode, and return the raw YUV file. `like` has the padded size that was coded."""

    def coded_depth(self, frame: Frame) -> int:
        return frame.colour.depth

    def _at_own_depth(self, decoded: Frame, like: Frame) -> Frame:
        return decoded

    def _encode(self, padded: Clip, qp: int, log: TextIO | None) -> Bitstream:
        with scratch_folder() as folder:
            return self._run_encoder(padded, qp, folder, log)

    def decode(self, stream: Bitstream, like: Clip, log: TextIO | None = None) -> Iterator[Frame]:
        with scratch_folder() as folder:
            file = self._run_decoder(stream, like.resized(stream.height, stream.width), folder, log)
            yield from self._frames_in(file, stream, like)

    def _frames_in(self, file: Path, stream: Bitstream, like: Clip) -> Iterator[Frame]:
        """Read the decoder's output, at the size and the depth of `like`."""
        first, size = like.first, (stream.height, stream.width)
        colour = replace(first.colour, depth=self.coded_depth(first))
        coded = replace(blank_frame(*size, colour, first.format, first.siting), aim=first.aim)
        check_length("the decoder wrote", file, coded, len(like))
        for frame in raw_frames(file, coded):
            own = self._at_own_depth(frame.resized(first.height, first.width), first)
            yield first.with_planes(*own.planes)


def contents(file: Path) -> bytes:
    return file.read_bytes() if file.exists() else b""


def length_of(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0


def check_length(who: str, file: Path, like: Frame, frames: int) -> None:
    each = frame_length(like.height, like.width, like.format, like.colour.depth)
    if (found := length_of(file)) == each * frames:
        return
    if frames > 1 and found % each == 0:
        raise CodecError(f"{who} {found // each} frames, not the {frames} that were coded")
    many = "one frame" if frames == 1 else f"{frames} frames"
    raise CodecError(f"{who} {found} bytes, not the {each * frames} of {many}")
