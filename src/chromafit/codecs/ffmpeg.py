"""VVenC, x264, x265 and libaom, through one FFmpeg adapter."""

import re
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import IO, ClassVar, TextIO

import numpy as np

from chromafit.codecs.base import (
    Arguments,
    Bitstream,
    Probe,
    joint_offset,
    offset_words,
    sits_on_a_row,
)
from chromafit.codecs.clip import Clip, SequenceInfo, scratch_folder
from chromafit.codecs.process import CodecError, run_program
from chromafit.codecs.programs import ProgramCodec, contents
from chromafit.common.arrays import quantise
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.errors import ChromafitError, choose
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.pixels.frame import Frame

_LAST_WARNINGS = re.compile(rb"(?:Configuration warning: [ -~]+\n+)+\Z")
_TEXT = re.compile(rb"[ -~\n]{24}")  # coded data looks like this once in 10^10 bytes
# The unit that follows an access unit delimiter then needs the long start code.
_DELIMITER = re.compile(rb"\0\0\0\x01\0[\xa1-\xa7].\0?(?=\0\0\x01)", re.DOTALL)
# With frames in parallel, FFmpeg can take a flush that brings no packet for the end, and some
# lengths come out empty. The bits are the same either way.
VVENC_FRAME_BY_FRAME = "MaxParallelFrames=0"


def yuv_format(format: str, depth: int) -> str:
    """FFmpeg's name for planar YUV."""
    return f"yuv{format}p{depth}le" if depth > 8 else f"yuv{format}p"


def into_file(command: list[str], output: Path) -> list[str]:
    """Replace a command's final `-` by a file.

    FFmpeg's libraries print on the standard output, which would corrupt a piped bitstream.
    """
    return [*command[:-1], str(output)]


def with_options(own: list[str], extra: list[str]) -> list[str]:
    """FFmpeg keeps only the last `-x265-params` and the like, so a second one joins the first."""
    args, rest = list(own), iter(extra)
    for word in rest:
        if word.endswith("-params") and word in args:
            args[args.index(word) + 1] += f":{next(rest, '')}"
        else:
            args.append(word)
    return args


class FfmpegCodec(ProgramCodec):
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
        options: Arguments = (),
        timeout: float | None = None,
        structure: str | None = None,
    ) -> None:
        super().__init__(timeout=timeout, options=options, structure=structure)
        self._named = ffmpeg
        asked = next(iter(self.presets)) if preset is None else preset
        self.preset = choose(f"{self.name} preset", asked, self.presets)
        self.chroma_qp_offset = chroma_qp_offset
        best, middle, worst = (self.presets[self.preset] * s for s in self.default_seconds)
        self.typical_seconds = best, middle, worst

    @cached_property
    def program(self) -> str:
        try:
            return find_ffmpeg(self._named)
        except ChromafitError as error:
            raise CodecError(f"the encoder is missing: {error}") from error

    @abstractmethod
    def options(self, frame: Frame, qp: int, structure: str) -> str:
        """The library's options. A still has no `structure`."""

    def _as_run(self, arguments: list[str]) -> list[str]:
        """Add the options that do not change the bitstream, and so are not in the cache key."""
        return arguments

    def describe(self, sequences: bool = False) -> list[str]:
        return [self.preset, *offset_words(self.chroma_qp_offset), *super().describe(sequences)]

    def location(self) -> dict[str, str]:
        return {"ffmpeg": self.program}

    def program_files(self, sequences: bool) -> list[str]:
        return [self.program]

    def _raw_format(self, frame: Frame) -> str:
        return f"-f rawvideo -pix_fmt {yuv_format(frame.format, self.coded_depth(frame))}"

    def encoder_arguments(
        self, frame: Frame, qp: int, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        rate = f"-framerate {sequence_info.rate}" if sequence_info else ""
        options = self.options(frame, qp, self.structure if sequence_info else "")
        own = (
            f"{self._raw_format(frame)} -s {frame.width}x{frame.height} {rate} -i - "
            f"-threads 1 -c:v {self.library} {options}"
        ).split()
        return [*with_options(own, self.extra), "-f", self.container, "-"]

    def decoder_arguments(
        self, frame: Frame, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        each_once = "-fps_mode passthrough" if sequence_info else ""
        return (
            f"-xerror -err_detect explode -threads 1 -f {self.container} -i - "
            f"{each_once} {self._raw_format(frame)} -"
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
        if self.extra:  # a quiet run first, so that a bad option is the error's first line
            self.encode(Clip.of(frame), 32)
        with scratch_folder() as folder:
            command = into_file(command, folder / "stream")
            banner = run_program(command, "encoder", 60, data=self._raw(frame)).stderr
        text = banner.decode(errors="replace")
        # FFmpeg only warns of a parameter that the library does not know.
        if refused := re.search(r"Unknown option: .*|Invalid value for .*|Error parsing .*", text):
            raise CodecError(f"{self.name} does not take its `options`: {refused[0]}")
        found, digest = re.search(self.version_pattern, text), digest_path(self.program)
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

    def _run_encoder(self, padded: Clip, qp: int, folder: Path, log: TextIO | None) -> Bitstream:
        arguments = self.encoder_arguments(padded.first, qp, padded.sequence_info)
        padded.write(folder / "input", self._raw)
        with (folder / "input").open("rb") as frames:
            self._run("encoder", self._as_run(arguments), frames, folder / "stream", padded, log)
        return Bitstream(contents(folder / "stream"), *padded.first.y.shape)

    def _run_decoder(self, stream: Bitstream, like: Clip, folder: Path, log: TextIO | None) -> Path:
        arguments = self.decoder_arguments(like.first, like.sequence_info)
        self._run("decoder", arguments, stream.data, folder / "output", like, log)
        return folder / "output"

    def decode_stills(
        self, coded: list[tuple[Bitstream, Frame]], log: TextIO | None
    ) -> list[Frame]:
        """Decode several stills in one run of FFmpeg, whose start costs more than a picture."""
        inputs, outputs = list[str](), list[str]()
        with scratch_folder() as folder:
            for number, (stream, like) in enumerate(coded):
                (file := folder / f"{number}.bin").write_bytes(stream.data)
                before, after = " ".join(self.decoder_arguments(like)).split(" -i - ")
                inputs += [*before.split(), "-i", str(file)]
                outputs += into_file(f"-map {number} {after}".split(), folder / f"{number}.yuv")
            limit = self.time_limit(sum(like.y.size for _, like in coded))
            run_program([self.program, "-v", "error", *inputs, *outputs], "decoder", limit, log=log)
            return [
                next(self._frames_in(folder / f"{number}.yuv", stream, Clip.of(like)))
                for number, (stream, like) in enumerate(coded)
            ]

    def _run(
        self,
        role: str,
        arguments: list[str],
        data: bytes | IO[bytes],
        output: Path,
        clip: Clip,
        log: TextIO | None,
    ) -> None:
        command = into_file([self.program, "-y", "-v", "error", *arguments], output)
        run_program(command, role, self.time_limit(clip.pixels), data=data, log=log)

    def _at_own_depth(self, decoded: Frame, like: Frame) -> Frame:
        if decoded.colour.depth == like.colour.depth:
            return decoded
        return like.with_planes(*(_TEN_TO_EIGHT_BITS.take(plane) for plane in decoded.planes))


_TEN_TO_EIGHT_BITS = quantise(np.arange(1024) / 4)


class Vvenc(FfmpegCodec):
    name, library, container = "vvenc", "libvvenc", "vvc"
    version_pattern = r"libvvenc version: (\S+)"
    presets: ClassVar = {"faster": 1, "fast": 5, "medium": 15, "slow": 60, "slower": 200}
    default_seconds = 3.0, 0.9, 0.5
    uncounted = "access unit delimiters"
    _STRUCTURES: ClassVar = {
        "all-intra": f"IntraQPOffset=0:{VVENC_FRAME_BY_FRAME}",
        "random-access": "GOPSize=16:IntraPeriod=32:POC0IDR=1:STA=0",
        "low-delay": "GOPSize=8:IntraPeriod=-1:PicReordering=0:DecodingRefreshType=none:"
        "IntraQPOffset=-1",
    }

    def coded_depth(self, frame: Frame) -> int:
        return 10

    def options(self, frame: Frame, qp: int, structure: str) -> str:
        # By default VVenC adapts the QP to the picture, and lowers it for an intra frame. MCTF
        # would filter the source over time, which VTM-8.0 does not; it goes off only with BIM.
        own = f"{self._STRUCTURES[structure]}:MCTF=0:BIM=0" if structure else "IntraQPOffset=0"
        if offset := self.chroma_qp_offset:
            own += f":CbQpOffset={offset}:CrQpOffset={offset}:CbCrQpOffset={joint_offset(offset)}"
        if sits_on_a_row(frame):
            own += ":VerCollocatedChroma=1"
        if frame.transfer == "pq":  # which would also turn on a QP that follows luma
            gamut = "_2020" if frame.colour.matrix == "bt2020" else ""
            own += f":Hdr=pq{gamut}:LumaLevelToDeltaQPMode=0"
        group = "-g 1" if structure in ("", "all-intra") else ""
        return f"-preset {self.preset} -qp {qp} -qpa 0 {group} -vvenc-params {own}"

    def _as_run(self, arguments: list[str]) -> list[str]:
        args, at = list(arguments), arguments.index("-vvenc-params") + 1
        if "maxparallelframes" not in args[at].lower():
            args[at] += f":{VVENC_FRAME_BY_FRAME}"
        return args

    def as_counted(self, stream: Bitstream, sequence_info: SequenceInfo | None) -> Bitstream:
        # Removed afterwards, not disabled, so that existing cache entries stay valid.
        return replace(stream, data=_DELIMITER.sub(b"\0", stream.data)) if sequence_info else stream

    def _run_encoder(self, padded: Clip, qp: int, folder: Path, log: TextIO | None) -> Bitstream:
        # FFmpeg gives VVenC an output buffer of one byte a pixel, which a tiny or noisy picture
        # overflows. Repeated edge rows enlarge the buffer and cost few bits.
        for _ in range(5):
            try:
                return super()._run_encoder(padded, qp, folder, log)
            except CodecError as error:
                if "Generic error in an external library" not in error.output:
                    raise
            padded = padded.resized(2 * padded.first.height, max(padded.first.width, 32))
        return super()._run_encoder(padded, qp, folder, log)


# The nearest to JVET's structures. Their pyramid has two layers, so a group has only 8 frames.
# ipratio sets the intra frames' QP: 1.4 is 3 lower, and 1.12 is 1 lower.
_X26X_STRUCTURES = {
    "all-intra": "ipratio=1:keyint=1",
    "random-access": "ipratio=1.4:keyint=32:min-keyint=32:scenecut=0:"
    "bframes=7:b-adapt=0:open-gop=1",
    "low-delay": "ipratio=1.12:keyint=1000000:scenecut=0:bframes=0",
}


class X265(FfmpegCodec):
    name, library, container = "x265", "libx265", "hevc"
    version_pattern = r"HEVC encoder version (\S+)"
    presets: ClassVar = {"medium": 1, "ultrafast": 0.5, "fast": 1, "slow": 1.5, "veryslow": 3}
    default_seconds = 1.5, 0.6, 0.4
    smallest = 64

    def options(self, frame: Frame, qp: int, structure: str) -> str:
        offset, groups = self.chroma_qp_offset, _X26X_STRUCTURES[structure or "all-intra"]
        return (  # info=0 drops a 2 kB text SEI
            f"-preset {self.preset} -tune psnr -x265-params qp={qp}:{groups}:"
            f"info=0:pools=none:frame-threads=1:cbqpoffs={offset}:crqpoffs={offset}"
        )


class X264(FfmpegCodec):
    """x264 with its default tuning, as it is used in practice, and not tuned for PSNR."""

    name, library, container = "x264", "libx264", "h264"
    version_pattern = r"ffmpeg version n?(\d[\d.]*)"  # x264 prints no version of its own
    presets: ClassVar = {"medium": 1, "ultrafast": 0.4, "fast": 1, "slow": 1.5, "veryslow": 3}
    default_seconds = 0.3, 0.15, 0.1
    alignment, smallest = 2, 2

    def options(self, frame: Frame, qp: int, structure: str) -> str:
        qp += 6 * (frame.colour.depth - 8)  # its scale starts at the lowest QP of the depth
        groups = _X26X_STRUCTURES[structure] if structure else "ipratio=1"
        return (  # the filter drops the SEI that holds x264's command line
            f"-preset {self.preset} -qp {qp} -bsf:v filter_units=remove_types=6 "
            f"-x264-params {groups}:chroma-qp-offset={self.chroma_qp_offset}"
        )


class Aom(FfmpegCodec):
    name, library, container = "aom", "libaom-av1", "obu"
    version_pattern = r"\[libaom-av1 @ \w+\] v?(\d\S+)"
    presets: ClassVar = {str(speed): 1.8 ** (6 - speed) for speed in (6, 0, 1, 2, 3, 4, 5, 7, 8)}
    default_seconds = 1.5, 0.5, 0.4
    smallest = 16

    def options(self, frame: Frame, qp: int, structure: str) -> str:
        if structure in ("", "all-intra"):
            return (
                f"-usage allintra -cpu-used {self.preset} -tune psnr "
                f"{'' if structure else '-still-picture 1'} -crf {qp} -qmin {qp} -qmax {qp} -b:v 0"
            )
        groups = "-g 32 -keyint_min 32" if structure == "random-access" else "-g 1000000"
        ahead = 35 if structure == "random-access" else 0
        # With no filtering over time, and no QPs for single blocks. libaom lowers the QP of a frame
        # that others refer to by an amount that follows the content. FFmpeg cannot reach its
        # `use-fixed-qp-offsets`, so a floor holds those frames, above where any content puts them.
        return (
            f"-cpu-used {self.preset} -tune psnr -crf {qp} -qmin {qp - qp // 8} -qmax {qp} -b:v 0 "
            f"{groups} -lag-in-frames {ahead} -arnr-max-frames 0 -aom-params min-gf-interval=16:"
            "max-gf-interval=16:enable-keyframe-filtering=0:deltaq-mode=0:enable-tpl-model=0"
        )
