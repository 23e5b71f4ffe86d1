"""A frame through a codec and back, as an experiment sends it."""

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from chromafit.basics.errors import ChromafitError, notify
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.pixels.frame import Frame


@dataclass(frozen=True)
class RoundTrip:
    stream: bytes = field(repr=False)
    decoded: Frame

    @property
    def bits(self) -> int:
        """With any side information that the frame has for its upsampler."""
        return 8 * (len(self.stream) + len(self.decoded.side_info))


def round_trip(frame: Frame, codec: str = "vvenc", *, qp: int, **settings: Any) -> RoundTrip:
    """Code a frame and decode it, with the very bits that an experiment gets.

    Args:
        frame: As `subsample` or `read_frames` gives it.
        codec: A name from `chromafit methods`.
        qp: The QP; for a picture format, the quality.
        settings: Those of the codec's entry in a config, such as `preset` or `chroma_qp_offset`.
    """
    if not isinstance(frame, Frame):
        raise ChromafitError(f"round_trip takes a Frame, not a {type(frame).__name__}")
    if not isinstance(qp, Integral):
        raise ChromafitError(f"a QP is a whole number, not {qp!r}")
    coder, own = open_codec(codec, **settings), CODECS[codec].colour
    if own and own != (frame.colour.matrix, frame.colour.range):
        notify(f"{coder.name} files are shown as {own[0]} in {own[1]} range, and this frame is not")
    stream = coder.encode(frame, int(qp))
    decoded = frame.with_planes(*coder.decode(stream, frame).planes)
    return RoundTrip(stream.data, replace(decoded, qp=int(qp), codec=CODECS[codec].name))
