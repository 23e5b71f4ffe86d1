"""A frame through a codec and back, as an experiment sends it."""

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.codecs.clip import Clip
from chromafit.common.errors import ChromafitError, notify
from chromafit.pixels.frame import Frame


@dataclass(frozen=True)
class RoundTrip:
    stream: bytes = field(repr=False)
    decoded: Frame

    @property
    def bits(self) -> int:
        """The bitstream's bits, with those of any side information for the upsampler."""
        return 8 * (len(self.stream) + len(self.decoded.side_info))


def round_trip(frame: Frame, codec: str = "vvenc", *, qp: int, **settings: Any) -> RoundTrip:
    """Encode a frame and decode it, with the same bitstream that an experiment gets.

    Args:
        frame: From `subsample` or `read_frames`.
        codec: A name from `chromafit methods`.
        qp: The QP; for a picture format, the quality from 0 to 100.
        settings: The keys of a codec's entry in the config, such as `preset` or `chroma_qp_offset`.

    Returns:
        An object with `stream`, the bitstream's bytes; `bits`, eight times their number plus any
        side information; and `decoded`, a `Frame` whose `qp` and `codec` are set.

    Example:
        >>> from skimage.data import astronaut
        >>> coded = chromafit.round_trip(chromafit.subsample(astronaut()), "vvenc", qp=32)
        >>> coded.decoded.qp, coded.bits == 8 * len(coded.stream)
        (32, True)
    """
    if not isinstance(frame, Frame):
        raise ChromafitError(f"round_trip takes a Frame, not a {type(frame).__name__}")
    if not isinstance(qp, Integral):
        raise ChromafitError(f"a QP is a whole number, not {qp!r}")
    coder, own = open_codec(codec, **settings), CODECS[codec].colour
    if own and own != (frame.colour.matrix, frame.colour.range):
        notify(f"{coder.name} files are shown as {own[0]} in {own[1]} range, and this frame is not")
    stream = coder.encode(Clip.of(frame), int(qp))
    (decoded,) = coder.decode(stream, Clip.of(frame))
    return RoundTrip(stream.data, replace(decoded, qp=int(qp), codec=CODECS[codec].name))
