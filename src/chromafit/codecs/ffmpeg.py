"""VVenC, x264, x265 and libaom, through one FFmpeg adapter."""

import os
import re
import shutil
import subprocess
import tempfile
from abc import abstractmethod
from functools import cache, cached_property
from pathlib import Path
from typing import ClassVar, TextIO

import numpy as np

from chromafit.arrays import quantise
from chromafit.codecs.base import (
    Bitstream,
    Codec,
    Probe,
    Words,
    decoded_planes,
    joint_offset,
    offset_words,
)
from chromafit.codecs.process import CodecError, run_program
from chromafit.digests import digest_file, digest_values
from chromafit.errors import choose
from chromafit.frame import Frame

_digest_binary = cache(digest_file)
_LAST_WARNINGS = re.compile(rb"(?:Configuration warning: [ -~]+\n+)+\Z")
_TEXT = re.compile(rb"[ -~\n]{24}")  # coded data looks like this once in 10^10 bytes


def find_ffmpeg(named: str | None = None) -> str:
    """The one named; else CHROMAFIT_FFMPEG; else the one inside imageio-ffmpeg."""
    program = named or os.environ.get("CHROMAFIT_FFMPEG")
    if not program:
        import imageio_ffmpeg

        try:
            program = imageio_ffmpeg.get_ffmpeg_exe()
        except RuntimeError:
            program = "ffmpeg"
    found = shutil.which(os.path.expanduser(program))
    if not found:
        raise CodecError(
            f"the encoder is missing: no FFmpeg at '{program}'. "
            "Name one with CHROMAFIT_FFMPEG, or with the codec's `ffmpeg` setting."
        )
    return os.path.abspath(found)


def ffmpeg_output(
    command: list[str], role: str, limit: float, data: bytes, log: TextIO | None = None
) -> subprocess.CompletedProcess[bytes]:
    """Run a command that ends in `-`, with a file in its place. `stdout` is what that holds.

    FFmpeg's libraries print on the standard output, so nothing is ever taken from there.
    """
    with tempfile.TemporaryDirectory(prefix="chromafit-") as folder:
        output = Path(folder, "output")
        done = run_program([*command[:-1], str(output)], role, limit, data=data, log=log)
        done.stdout = output.read_bytes() if output.exists() else b""
    return done


def with_options(own: list[str], extra: list[str]) -> list[str]:
    """FFmpeg keeps only the last `-x265-params` and the like, so a second one joins the first."""
    words, rest = list(own), iter(extra)
    for word in rest:
        if word.endswith("-params") and word in words:
            words[words.index(word) + 1] += f":{next(rest, '')}"
        else:
            words.append(word)
    return words


class FfmpegCodec(Codec):
    library: ClassVar[str]
    container: ClassVar[str]
    version_pattern: ClassVar[str]
    presets: ClassVar[dict[str, float]]  # the default first; each with its relative run time
    default_seconds: ClassVar[tuple[float, float, float]]

    def __init__(
        self,
        *,
        ffmpeg: str | None = None,
        preset: str | int | None = None,
        chroma_qp_offset: int = 0,
        options: Words = (),
        timeout: float | None = None,
    ) -> None:
        super().__init__(timeout=timeout, options=options)
        self._named = ffmpeg
        asked = next(iter(self.presets)) if preset is None else preset
        self.preset = choose(f"{self.name} preset", asked, self.presets)
        self.chroma_qp_offset = chroma_qp_offset
        best, middle, worst = (self.presets[self.preset] * s for s in self.default_seconds)
        self.typical_seconds = best, middle, worst

    @cached_property
    def program(self) -> str:
        return find_ffmpeg(self._named)

    @abstractmethod
    def options(self, qp: int) -> str: ...

    def describe(self) -> list[str]:
        return [self.preset, *offset_words(self.chroma_qp_offset), *super().describe()]

    def location(self) -> dict[str, str]:
        return {"ffmpeg": self.program}

    def coded_depth(self, frame: Frame) -> int:
        return frame.colour.depth

    def _raw_format(self, frame: Frame) -> str:
        deep = "10le" if self.coded_depth(frame) == 10 else ""
        return f"-f rawvideo -pix_fmt yuv{frame.format}p{deep}"

    def encoder_arguments(self, frame: Frame, qp: int) -> list[str]:
        own = (
            f"{self._raw_format(frame)} -s {frame.width}x{frame.height} -i - "
            f"-threads 1 -c:v {self.library} {self.options(qp)}"
        ).split()
        return [*with_options(own, self.extra), "-f", self.container, "-"]

    def decoder_arguments(self, frame: Frame) -> list[str]:
        return (
            f"-xerror -err_detect explode -threads 1 -f {self.container} -i - "
            f"{self._raw_format(frame)} -"
        ).split()

    def probe(self) -> Probe:
        listing = run_program([self.program, "-encoders"], "FFmpeg", 60)
        if self.library.encode() not in listing.stdout.split():
            raise CodecError(
                f"the encoder is missing: {self.program} was built without {self.library}. "
                "Name an FFmpeg that has it with CHROMAFIT_FFMPEG, or choose another codec."
            )
        grey = np.full((64, 64), 128, np.uint8)
        frame = Frame(grey, grey[::2, ::2], grey[::2, ::2])
        command = [self.program, "-v", "verbose", *self.encoder_arguments(frame, 32)]
        if self.extra:  # a refusal's cause is the first line only without the banner
            self.encode(frame, 32)
        banner = ffmpeg_output(command, "encoder", 60, self._raw(frame)).stderr
        text = banner.decode(errors="replace")
        # FFmpeg only warns of a parameter that the library does not know.
        if refused := re.search(r"Unknown option: .*|Invalid value for .*|Error parsing .*", text):
            raise CodecError(f"{self.name} does not take its `options`: {refused[0]}")
        found, digest = re.search(self.version_pattern, text), _digest_binary(self.program)
        # FFmpeg sets the library's defaults and writes headers, so its version counts too.
        around = re.search(r"ffmpeg version (\S+)", text)
        setup = digest_values(around[1]) if found and around else digest
        return Probe(found[1] if found else "unknown", digest, setup)

    def without_chatter(self, data: bytes) -> bytes | None:
        data = _LAST_WARNINGS.sub(b"", data)
        return None if _TEXT.search(data) else data

    def _raw(self, frame: Frame) -> bytes:
        # Depths are changed here, so that FFmpeg's scaler never touches a sample.
        shift = self.coded_depth(frame) - frame.colour.depth
        if not shift:
            return frame.tobytes()
        return b"".join((plane.astype("<u2") << shift).tobytes() for plane in frame.planes)

    def _encode(self, padded: Frame, qp: int, log: TextIO | None) -> Bitstream:
        command = [self.program, "-v", "error", *self.encoder_arguments(padded, qp)]
        limit = self.time_limit(padded.y.size)
        done = ffmpeg_output(command, "encoder", limit, self._raw(padded), log)
        return Bitstream(done.stdout, padded.height, padded.width)

    def _decode(self, stream: Bitstream, like: Frame, log: TextIO | None) -> Frame:
        command = [self.program, "-v", "error", *self.decoder_arguments(like)]
        limit = self.time_limit(like.y.size)
        data = ffmpeg_output(command, "decoder", limit, stream.data, log).stdout
        planes = decoded_planes(data, stream, like.format, self.coded_depth(like))
        if self.coded_depth(like) > like.colour.depth:
            planes = [_TEN_TO_EIGHT_BITS.take(plane, mode="clip") for plane in planes]
        return like.with_planes(*planes)


_TEN_TO_EIGHT_BITS = quantise(np.arange(1024) / 4)


class Vvenc(FfmpegCodec):
    name, library, container = "vvenc", "libvvenc", "vvc"
    version_pattern = r"libvvenc version: (\S+)"
    presets: ClassVar = {"faster": 1, "fast": 5, "medium": 15, "slow": 60, "slower": 200}
    default_seconds = 3.0, 0.9, 0.5

    def coded_depth(self, frame: Frame) -> int:
        return 10

    def options(self, qp: int) -> str:
        # By default VVenC adapts the QP to the picture and lowers it for an intra frame.
        parameters = "IntraQPOffset=0"
        if self.chroma_qp_offset:
            offset, joint = self.chroma_qp_offset, joint_offset(self.chroma_qp_offset)
            parameters += f":CbQpOffset={offset}:CrQpOffset={offset}:CbCrQpOffset={joint}"
        return f"-preset {self.preset} -qp {qp} -qpa 0 -g 1 -vvenc-params {parameters}"

    def _encode(self, padded: Frame, qp: int, log: TextIO | None) -> Bitstream:
        # FFmpeg gives VVenC an output buffer of one byte a pixel, which a tiny or noisy picture
        # overflows. Repeated edge rows enlarge the buffer and cost few bits.
        for _ in range(5):
            try:
                return super()._encode(padded, qp, log)
            except CodecError as error:
                if "Generic error in an external library" not in error.output:
                    raise
            padded = padded.resized(2 * padded.height, max(padded.width, 32))
        return super()._encode(padded, qp, log)


class X265(FfmpegCodec):
    name, library, container = "x265", "libx265", "hevc"
    version_pattern = r"HEVC encoder version (\S+)"
    presets: ClassVar = {"medium": 1, "ultrafast": 0.5, "fast": 1, "slow": 1.5, "veryslow": 3}
    default_seconds = 1.5, 0.6, 0.4
    smallest = 64

    def options(self, qp: int) -> str:
        # ipratio=1 codes the intra frame at the QP asked for; info=0 drops a 2 kB text SEI.
        offset = self.chroma_qp_offset
        return (
            f"-preset {self.preset} -tune psnr -x265-params qp={qp}:ipratio=1:keyint=1:info=0:"
            f"pools=none:frame-threads=1:cbqpoffs={offset}:crqpoffs={offset}"
        )


class X264(FfmpegCodec):
    """With its own defaults, as videos are made, and not tuned for PSNR."""

    name, library, container = "x264", "libx264", "h264"
    version_pattern = r"ffmpeg version n?(\d[\d.]*)"  # it tells no version of its own
    presets: ClassVar = {"medium": 1, "ultrafast": 0.4, "fast": 1, "slow": 1.5, "veryslow": 3}
    default_seconds = 0.3, 0.15, 0.1
    alignment, smallest = 2, 2

    def options(self, qp: int) -> str:
        # The filter drops the SEI that holds x264's command line.
        return (
            f"-preset {self.preset} -qp {qp} -bsf:v filter_units=remove_types=6 "
            f"-x264-params ipratio=1:chroma-qp-offset={self.chroma_qp_offset}"
        )


class Aom(FfmpegCodec):
    name, library, container = "aom", "libaom-av1", "obu"
    version_pattern = r"\[libaom-av1 @ \w+\] v?(\d\S+)"
    presets: ClassVar = {str(speed): 1.8 ** (6 - speed) for speed in (6, 0, 1, 2, 3, 4, 5, 7, 8)}
    default_seconds = 1.5, 0.5, 0.4
    smallest = 16

    def options(self, qp: int) -> str:
        return (
            f"-usage allintra -cpu-used {self.preset} -tune psnr -still-picture 1 "
            f"-crf {qp} -qmin {qp} -qmax {qp} -b:v 0"
        )
