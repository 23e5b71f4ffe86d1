"""Raw frames in a Matroska stream. Unlike y4m, it gives each frame its own time."""

from fractions import Fraction

from chromafit.frame import Frame

_TICK = 1000  # nanoseconds
_FOURCC = {8: b"I420", 10: b"Y3\x0b\x0a"}
_UNKNOWN_SIZE = b"\xff"
_KEY_FRAME_OF_TRACK_1 = b"\x81\x00\x00"


def _start(identifier: str, size: int) -> bytes:
    return bytes.fromhex(identifier) + (1 << 56 | size).to_bytes(8)


def _element(identifier: str, *parts: bytes | int) -> bytes:
    body = b"".join(part if isinstance(part, bytes) else part.to_bytes(8) for part in parts)
    return _start(identifier, len(body)) + body


def _ticks(seconds: Fraction) -> int:
    return round(seconds * 10**9 / _TICK)


def stream_start(like: Frame, rate: Fraction) -> bytes:
    size = _element("b0", like.width), _element("ba", like.height)
    track = _element(
        "ae",
        _element("d7", 1),  # its number
        _element("83", 1),  # it is video
        _element("86", b"V_UNCOMPRESSED"),
        _element("23e383", round(10**9 / rate)),  # a frame's usual duration
        _element("e0", *size, _element("2eb524", _FOURCC[like.colour.depth])),
    )
    header = _element("1a45dfa3", _element("4282", b"matroska"))
    segment = bytes.fromhex("18538067") + _UNKNOWN_SIZE
    info = _element("1549a966", _element("2ad7b1", _TICK))
    return header + segment + info + _element("1654ae6b", track)


def before_frame(length: int, time: Fraction) -> bytes:
    """The start of a cluster that holds one frame of `length` bytes."""
    block = _KEY_FRAME_OF_TRACK_1 + b"\x80"
    inner = _element("e7", _ticks(time)) + _start("a3", len(block) + length) + block
    return _start("1f43b675", len(inner) + length) + inner
