"""What every codec offers."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TextIO

from chromafit.codecs import BY_RULE, BYPASS, CODECS
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.codecs.process import CodecError
from chromafit.common.errors import ChromafitError, unknown
from chromafit.pixels.frame import Frame

Arguments = str | Sequence[str | int | float]


def as_arguments(args: Arguments) -> list[str]:
    """Text is split as a shell would split it, but no shell ever sees it."""
    try:
        return shlex.split(args) if isinstance(args, str) else list(map(str, args))
    except ValueError as error:
        raise ChromafitError(f"cannot split '{args}' into arguments: {error}") from error


@dataclass(frozen=True)
class Bitstream:
    data: bytes
    height: int  # as coded, padding included
    width: int
    reconstruction: str = ""  # the hash of the encoder's own output, where it gives one
    qp: int | None = None  # for a decoder that must be told it
    seconds: float | None = field(default=None, compare=False)  # of CPU time, to encode it

    @property
    def bits(self) -> int:
        return 8 * len(self.data)


@dataclass(frozen=True)
class Probe:
    """The version and the checksums of a codec's programs."""

    version: str
    digest: str  # of the binaries and configuration files
    setup: str = ""  # a hash of the configuration, the same for any build of that version

    def described(self, label: str) -> dict[str, str]:
        """The encoder's entries in a manifest."""
        return {
            "encoder": f"{label} {self.version}".strip(),
            "version": self.version,
            "setup_sha256": self.setup,
            "programs_sha256": self.digest,
        }


class Codec(ABC):
    """An encoder and its own decoder."""

    name: ClassVar[str]
    structure = ""  # of its sequences, if it codes any
    uncounted = ""  # names what `as_counted` removes from a sequence's bitstream
    alignment: int = 8
    smallest: ClassVar[int] = 8
    # CPU seconds a megapixel at QP 0, 32 and 51. They only feed estimates and time limits.
    typical_seconds: tuple[float, float, float]
    inter_cost: ClassVar[float] = 1  # of a frame that is predicted, against one that is not

    def __init__(self, *, timeout: float | None = None, options: Arguments = ()) -> None:
        self.timeout, self.extra = timeout, as_arguments(options)

    def describe(self, sequences: bool = False) -> list[str]:
        """The settings that a table should name, for stills or for `sequences`."""
        options = [shlex.join(self.extra)] if self.extra else []
        return [*options, self.structure] if sequences and self.structure else options

    @abstractmethod
    def probe(self) -> Probe:
        """Check that the programs are there and work, or raise an error that says what to do."""

    def stated_setup(self) -> str | None:
        """`Probe.setup`, if it can be worked out without running the programs."""
        return None

    def program_files(self, sequences: bool) -> list[str]:
        """The files that `probe` hashes; with `sequences`, those of `sequence_setup` too."""
        return []

    def command_lines(self) -> list[list[str]]:
        """The arguments that the user wrote in the config. They may name files to hash."""
        return [self.extra]

    def location(self) -> dict[str, str]:
        """Settings with the programs' absolute paths, so that jobs run the probed ones."""
        return {}

    @abstractmethod
    def encoder_arguments(
        self, frame: Frame, qp: int, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        """The encoder's arguments. They are part of the cache key, so hold no absolute path."""

    def decoder_arguments(
        self, frame: Frame, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        return []

    @abstractmethod
    def _encode(self, padded: Clip, qp: int, log: TextIO | None) -> Bitstream: ...

    def padded(self, frame: Frame) -> Frame:
        height, width = (
            max(-(-size // self.alignment) * self.alignment, self.smallest)
            for size in frame.y.shape
        )
        return frame.resized(height, width)

    def encode(self, clip: Clip, qp: int, log: TextIO | None = None) -> Bitstream:
        """The bitstream of a sequence, or of a still, which is a clip of one frame."""
        check_coding(self.name, [qp], clip.first.format, clip.first.colour.depth)
        stream = self._encode(clip.resized(*self.padded(clip.first).y.shape), qp, log)
        if not stream.data:
            raise CodecError("the encoder wrote no bitstream")
        return self.as_counted(stream, clip.sequence_info)

    @abstractmethod
    def decode(self, stream: Bitstream, like: Clip, log: TextIO | None = None) -> Iterator[Frame]:
        """The decoded frames, which must be as many as those of `like`, and are described alike."""

    def sequence_setup(self) -> list[str]:
        """The hashes of any files that only its sequences depend on."""
        return []

    def as_counted(self, stream: Bitstream, sequence_info: SequenceInfo | None) -> Bitstream:
        """The bitstream without optional headers, which would bias comparisons of encoders."""
        return stream

    def without_chatter(self, data: bytes) -> bytes | None:
        """A version 1 cache entry without the encoder's messages; None if they cannot be cut."""
        return data

    def cost(self, pixels: int, qp: int) -> float:
        """Rough CPU seconds for one encode."""
        best, middle, worst = self.typical_seconds
        if qp <= 32:
            return pixels / 1e6 * (best + (middle - best) * qp / 32)
        return float(pixels / 1e6 * middle * (worst / middle) ** ((qp - 32) / 19))

    def time_limit(self, pixels: int) -> float:
        return self.timeout or 120 + 20 * self.cost(pixels, 0)


def offset_words(chroma_qp_offset: int) -> list[str]:
    return [f"chroma QP {chroma_qp_offset:+}"] if chroma_qp_offset else []


def sits_on_a_row(frame: Frame) -> bool:
    """Whether chroma is vertically co-sited with luma. VVC predicts it better if it is told so."""
    return frame.format == "420" and frame.siting.u[0] == frame.siting.v[0] == 0


def joint_offset(chroma_qp_offset: int) -> int:
    """The joint Cb-Cr offset: its default of -1 in VTM-8.0 and VVenC, plus the chroma's."""
    return max(chroma_qp_offset - 1, -12)


def check_coding(name: str, qps: list[int], format: str, depth: int = 8) -> None:
    entry = CODECS[name]
    for qp in qps:
        if qp not in entry.qps:
            ends = f"{entry.qps[0]} to {entry.qps[-1]}"
            raise ChromafitError(f"QP {qp} is outside {name}'s range, {ends}")
    if format not in entry.formats:
        able = ", ".join(
            each.name
            for each in CODECS
            if format in each.formats and each.qps and each.name != BY_RULE
        )
        raise ChromafitError(f"{name} cannot code the format {format}; {able} can")
    if depth not in entry.depths:
        raise ChromafitError(f"{name} cannot code {depth} bits a sample")


def check_settings(name: str, settings: dict[str, Any]) -> None:
    for key in settings:
        if key not in CODECS[name].settings:
            raise unknown(f"{name} setting", key, CODECS[name].settings)


def open_codec(name: str, **settings: Any) -> Codec:
    codec = codec_with(name, settings)
    codec.location()  # raises if its programs are missing
    return codec


def codec_with(name: str, settings: dict[str, Any]) -> Codec:
    """Construct a codec without checking that its programs are installed."""
    if CODECS[name].name == BYPASS:
        raise ChromafitError("bypass has no encoder: reconstruct the frame as it is")
    if CODECS[name].name == BY_RULE:
        raise ChromafitError("a codec that is a rule runs only as that rule, in an experiment")
    check_settings(name, settings)
    return CODECS[name].load()(**settings)
