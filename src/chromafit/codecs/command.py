"""Any codec that reads and writes raw planar YUV, from two command lines in the config."""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from chromafit.codecs.base import Arguments, Bitstream, Probe, as_arguments
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.codecs.ffmpeg import yuv_format
from chromafit.codecs.process import CodecError, run_program
from chromafit.codecs.programs import ProgramCodec
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.errors import ChromafitError, unknown
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.pixels.frame import Frame

_FILES = {"input": "input.yuv", "bitstream": "bitstream.bin", "output": "output.yuv"}
_FILES["scratch"] = "scratch"  # an empty folder, for whatever else the codec writes
_VALUES = "width", "height", "qp", "depth", "format", "pixel_format", "frames", "rate"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class Command(ProgramCodec):
    name = "command"

    def __init__(
        self,
        *,
        encode: Arguments = (),
        decode: Arguments = (),
        files: Sequence[str] | str = (),
        alignment: int = 8,
        seconds: float = 10,
        timeout: float | None = None,
        structure: str | None = None,
    ) -> None:
        # Nothing is known of its speed, so only a very long silence counts as a hang.
        super().__init__(timeout=timeout or 24 * 3600, structure=structure)
        if not structure:  # it is only a label: the command lines set the real one
            self.structure = ""
        self.encoder = _checked("encode", encode, "input")
        self.decoder = _checked("decode", decode, "output")
        self.files = [files] if isinstance(files, str) else list(files)
        self.alignment, self.typical_seconds = alignment, (seconds,) * 3

    def program_files(self, sequences: bool) -> list[str]:
        """The programs, the files that their arguments name, and the declared `files`."""
        programs = [_program(args[0]) for args in (self.encoder, self.decoder)]
        values = (word.rpartition("=")[2] for word in self.encoder[1:] + self.decoder[1:])
        named = [value for value in values if os.path.isfile(value)]
        return list(map(os.path.expanduser, programs + named + self.files))

    def probe(self) -> Probe:
        digests = list(map(digest_path, self.program_files(False)))
        return Probe("", digest_values(digests, self.decoder[1:]), digest_values(digests))

    def command_lines(self) -> list[list[str]]:
        return [self.encoder, self.decoder, *([file] for file in self.files)]

    def encoder_arguments(
        self, frame: Frame, qp: int, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        return _filled(self.encoder[1:], frame, qp, sequence_info)

    def decoder_arguments(
        self, frame: Frame, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        return _filled(self.decoder[1:], frame, "{qp}", sequence_info)

    def _run(self, role: str, clip: Clip, qp: object, folder: Path, log: TextIO | None) -> Path:
        args, made = (self.encoder, "bitstream") if role == "encoder" else (self.decoder, "output")
        command = [
            _program(args[0]),
            *_filled(args[1:], clip.first, qp, clip.sequence_info, folder),
        ]
        (folder / _FILES["scratch"]).mkdir()
        run_program(command, role, self.time_limit(clip.pixels), log=log)
        if not (folder / _FILES[made]).is_file():
            raise CodecError(f"the {role} wrote no file at {{{made}}}")
        return folder / _FILES[made]

    def _run_encoder(self, padded: Clip, qp: int, folder: Path, log: TextIO | None) -> Bitstream:
        padded.write(folder / _FILES["input"])
        data = self._run("encoder", padded, qp, folder, log).read_bytes()
        return Bitstream(data, padded.first.height, padded.first.width, qp=qp)

    def _run_decoder(self, stream: Bitstream, like: Clip, folder: Path, log: TextIO | None) -> Path:
        (folder / _FILES["bitstream"]).write_bytes(stream.data)
        return self._run("decoder", like, stream.qp, folder, log)


def _checked(key: str, line: Arguments, needed: str) -> list[str]:
    args = as_arguments(line)
    used = {name for word in args for name in _PLACEHOLDER.findall(word)}
    for name in sorted(used - {*_FILES, *_VALUES}):
        raise unknown(f"placeholder in `{key}`", name, [*_FILES, *_VALUES])
    if not {needed, "bitstream"} <= used:
        raise ChromafitError(f"`{key}` must be a command line with {{{needed}}} and {{bitstream}}")
    if "input" in used and needed == "output":
        raise ChromafitError("`decode` cannot have {input}: a decoder sees only {bitstream}")
    if shell := _SHELL_WORDS.intersection(args):
        raise ChromafitError(f"`{key}` runs with no shell, so put '{min(shell)}' in a script")
    return args


def _program(name: str) -> str:
    if found := shutil.which(os.path.expanduser(name)):
        return os.path.abspath(found)
    if name == "ffmpeg":
        with suppress(ChromafitError):
            return find_ffmpeg()
    raise CodecError(f"the codec's program '{name}' is missing, or is not executable")


def _filled(
    args: list[str],
    frame: Frame,
    qp: object,
    sequence_info: SequenceInfo | None,
    folder: Path | str = "",
) -> list[str]:
    pixel_format = yuv_format(frame.format, frame.colour.depth)
    given = frame.width, frame.height, qp, frame.colour.depth, frame.format, pixel_format
    # A rate as a decimal, which every program reads.
    timing = (sequence_info.frames, f"{float(sequence_info.rate):.8g}") if sequence_info else (1, 1)
    values = dict(zip(_VALUES, given + timing, strict=True))
    values |= {name: os.path.join(folder, file) for name, file in _FILES.items()}
    return [_PLACEHOLDER.sub(lambda found: str(values[found[1]]), word) for word in args]
