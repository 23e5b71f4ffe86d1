"""Any codec that reads and writes raw planar YUV, from two command lines in the config."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from chromafit.codecs.base import Bitstream, Codec, Probe, Words, as_words, decoded_planes
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.codecs.process import CodecError, run_program
from chromafit.digests import digest_path, digest_values
from chromafit.errors import ChromafitError, unknown
from chromafit.frame import Frame

_FILES = {"input": "input.yuv", "bitstream": "bitstream.bin", "output": "output.yuv"}
_VALUES = "width", "height", "qp", "depth", "format", "pixel_format"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class Command(Codec):
    name = "command"

    def __init__(
        self,
        *,
        encode: Words = (),
        decode: Words = (),
        files: Sequence[str] | str = (),
        alignment: int = 8,
        seconds: float = 10,
        timeout: float | None = None,
    ) -> None:
        # Nothing is known of its speed, so only a very long silence counts as a hang.
        super().__init__(timeout=timeout or 24 * 3600)
        self.encoder = _checked("encode", encode, "input")
        self.decoder = _checked("decode", decode, "output")
        self.files = [files] if isinstance(files, str) else list(files)
        self.alignment, self.typical_seconds = alignment, (seconds,) * 3

    def location(self) -> dict[str, str]:
        return {}

    def probe(self) -> Probe:
        """The programs, the files that their arguments name, and the declared ones all count."""
        programs = [_program(words[0]) for words in (self.encoder, self.decoder)]
        values = (word.rpartition("=")[2] for word in self.encoder[1:] + self.decoder[1:])
        named = [value for value in values if os.path.isfile(value)]
        digests = [digest_path(os.path.expanduser(f)) for f in programs + named + self.files]
        return Probe("", digest_values(digests, self.decoder[1:]), digest_values(digests))

    def command_lines(self) -> list[list[str]]:
        return [self.encoder, self.decoder, *([file] for file in self.files)]

    def encoder_arguments(self, frame: Frame, qp: int) -> list[str]:
        return _filled(self.encoder[1:], frame, qp, "")

    def decoder_arguments(self, frame: Frame) -> list[str]:
        return _filled(self.decoder[1:], frame, "{qp}", "")

    def _run(
        self, role: str, words: list[str], frame: Frame, qp: object, data: bytes, log: TextIO | None
    ) -> bytes:
        given, made = ("input", "bitstream") if role == "encoder" else ("bitstream", "output")
        with tempfile.TemporaryDirectory(prefix="chromafit-") as folder:
            Path(folder, _FILES[given]).write_bytes(data)
            command = [_program(words[0]), *_filled(words[1:], frame, qp, folder)]
            run_program(command, role, self.time_limit(frame.y.size), log=log)
            if not Path(folder, _FILES[made]).is_file():
                raise CodecError(f"the {role} wrote no file at {{{made}}}")
            return Path(folder, _FILES[made]).read_bytes()

    def _encode(self, padded: Frame, qp: int, log: TextIO | None) -> Bitstream:
        data = self._run("encoder", self.encoder, padded, qp, padded.tobytes(), log)
        return Bitstream(data, padded.height, padded.width, qp=qp)

    def _decode(self, stream: Bitstream, like: Frame, log: TextIO | None) -> Frame:
        padded = like.resized(stream.height, stream.width)
        data = self._run("decoder", self.decoder, padded, stream.qp, stream.data, log)
        return like.with_planes(*decoded_planes(data, stream, like.format, like.colour.depth))


def _checked(key: str, line: Words, needed: str) -> list[str]:
    words = as_words(line)
    used = {name for word in words for name in _PLACEHOLDER.findall(word)}
    for name in sorted(used - {*_FILES, *_VALUES}):
        raise unknown(f"placeholder in `{key}`", name, [*_FILES, *_VALUES])
    if not {needed, "bitstream"} <= used:
        raise ChromafitError(f"`{key}` must be a command line with {{{needed}}} and {{bitstream}}")
    if "input" in used and needed == "output":
        raise ChromafitError("`decode` cannot have {input}: a decoder sees only {bitstream}")
    if shell := _SHELL_WORDS.intersection(words):
        raise ChromafitError(f"`{key}` runs with no shell, so put '{min(shell)}' in a script")
    return words


def _program(name: str) -> str:
    if found := shutil.which(os.path.expanduser(name)):
        return os.path.abspath(found)
    if name == "ffmpeg":
        return find_ffmpeg()
    raise CodecError(f"the codec's program '{name}' is missing, or is not executable")


def _filled(words: list[str], frame: Frame, qp: object, folder: str) -> list[str]:
    pixel_format = f"yuv{frame.format}p" + "10le" * (frame.colour.depth > 8)
    given = frame.width, frame.height, qp, frame.colour.depth, frame.format, pixel_format
    values = dict(zip(_VALUES, given, strict=True))
    values |= {name: os.path.join(folder, file) for name, file in _FILES.items()}
    return [_PLACEHOLDER.sub(lambda found: str(values[found[1]]), word) for word in words]
