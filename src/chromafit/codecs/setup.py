"""What identifies a codec in an experiment: for the encode cache, and in a manifest."""

import os
import re
import shlex
from dataclasses import astuple, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from chromafit.codecs import CODECS
from chromafit.codecs.base import Probe, codec_with
from chromafit.codecs.clip import SequenceInfo
from chromafit.codecs.command import Command
from chromafit.codecs.named_files import code_behind, files_behind, possible_paths
from chromafit.codecs.process import CodecError
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.errors import ChromafitError
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import blank_frame
from chromafit.pixels.layout import CENTRE, TOP_LEFT

_MARKER_SIZE, _MARKER_QP = (72, 104), 57  # stand for the size and the QP in a command line
_MARKER_SEQUENCE = SequenceInfo(4093, Fraction(4091))


class CodecSetup:
    """A codec with its programs found and hashed.

    Attributes:
        settings: The config's, with the programs' absolute paths, so that jobs run these very ones.
        probe: Its version, and the checksum under which the cache files its encodes.
        files: Every file that the checksum covers.
        missing: Why it cannot run here; empty if it can.
    """

    def __init__(
        self, type: str, settings: dict[str, Any], sequences: bool, libraries: str = ""
    ) -> None:
        """`libraries` stands for the jobs' picture libraries, if they are not this process's."""
        self.type, self.settings, self._sequences = type, settings, sequences
        self.codec = codec = codec_with(type, settings)
        if sequences and CODECS[type].colour:
            raise ChromafitError("it codes single pictures, and no sequence")
        lines = codec.command_lines()[:2] if isinstance(codec, Command) else [["", *codec.extra]]
        self._paths = [path for line in lines for path in possible_paths(line)]
        self.probe, self.files, self.missing = Probe("", ""), list[str](), ""
        try:
            self.settings = settings | codec.location()
            self.probe = codec.probe()
            more = codec.sequence_setup() if sequences else []
        except CodecError as error:
            self.missing = str(error)
            return
        self.files = codec.program_files(sequences)
        if libraries and CODECS[type].colour:
            more.append(libraries)
        self._hash_named_files(more)

    def _hash_named_files(self, more: list[str]) -> None:
        """Add the files that the command lines name. Stored cache keys depend on this order."""
        codec, declared = self.codec, tuple[str, ...]()
        if isinstance(codec, Command):
            declared = tuple(map(os.path.abspath, codec.files))
            hashed = [Path(file).resolve() for file in self.files if os.path.isfile(file)]
            code = sorted(code_behind(codec.command_lines(), hashed) - set(hashed))
            more += sorted(map(digest_path, code))
        else:
            words = (part for word in codec.extra for part in re.split("[=:]", word))
            code = [Path(word) for word in words if os.path.isfile(word)]
            more += map(digest_path, code)
        behind = {f for path in self._paths if not os.path.isfile(path) for f in files_behind(path)}
        data = sorted(file for file in behind if not os.path.abspath(file).startswith(declared))
        for digests in filter(None, (more, [f"{f.name} {digest_path(f)}" for f in data])):
            version, digest, setup = astuple(self.probe)
            self.probe = Probe(version, *(digest_values(each, digests) for each in (digest, setup)))
        self.files += map(str, code + data)

    @property
    def names_absent_paths(self) -> bool:
        """Whether its lines hold an absolute path whose files cannot be read, and so hashed."""
        return any(os.path.isabs(path) and not any(files_behind(path)) for path in self._paths)

    def description(self, name: str, colour: Colour, format: str, transfer: str) -> dict[str, Any]:
        """The codec's entry in a manifest. It names no folder of the machine."""
        codec, frame = self.codec, blank_frame(*_MARKER_SIZE, colour, format, CENTRE)
        frame = replace(frame, transfer=transfer)
        command = _marked(codec.encoder_arguments(frame, _MARKER_QP))
        top_left = _marked(codec.encoder_arguments(replace(frame, siting=TOP_LEFT), _MARKER_QP))
        lines = without_folders([command, shlex.join(codec.decoder_arguments(frame))])
        moving = {}
        if self._sequences:
            arguments = codec.encoder_arguments(frame, _MARKER_QP, _MARKER_SEQUENCE)
            moving = {
                "structure": codec.structure,
                "sequence_settings": without_folders(", ".join(codec.describe(sequences=True))),
                "sequence_arguments": _marked(arguments),
            }
        programs = self.probe.described(CODECS[self.type].label if self.probe.version else name)
        own_words = without_folders(codec.command_lines())
        paths = filter(os.path.isabs, self._paths)
        optional = {
            "cut_from_sequences": codec.uncounted if moving else "",
            "top_left_arguments": top_left if top_left != command else "",
            "paths_sha256": digest_values(absolute) if (absolute := list(paths)) else "",
        }
        return {
            "type": self.type,
            **({"setup_sha256": codec.stated_setup()} if self.missing else programs),
            "settings": without_folders(", ".join(codec.describe())),
            "encoder_arguments": lines[0],
            "decoder_arguments": lines[1],
            "arguments_sha256": digest_values(
                lines, own_words, codec.alignment, codec.smallest, *moving.values()
            ),
            **moving,
            **{key: value for key, value in optional.items() if value},
        }


def without_folders(value: Any) -> Any:
    """Text, or lists of it, with each absolute path cut down to its last part."""
    if isinstance(value, list):
        return list(map(without_folders, value))
    return re.sub(r"(?<![^\s='\"])~?/\S*/", "", value) if isinstance(value, str) else value


def _marked(arguments: list[str]) -> str:
    """The command line, with placeholders such as <QP> in place of the marker values."""
    command = shlex.join(arguments)
    markers = *_MARKER_SIZE, _MARKER_QP, *astuple(_MARKER_SEQUENCE)
    for marker, name in zip(markers, ("HEIGHT", "WIDTH", "QP", "FRAMES", "RATE"), strict=True):
        command = re.sub(rf"(?<![\d.]){marker}(?!\d)", f"<{name}>", command)
    command = command.replace(f"-qp {_MARKER_QP + 12} ", "-qp <QP+12> ")  # x264's, at 10 bits
    command = command.replace(f"-qmin {_MARKER_QP - _MARKER_QP // 8} ", "-qmin <QP-QP/8> ")  # aom's
    return str(without_folders(command))
