"""An externally built VTM, with its own configuration files."""

import os
import re
import shutil
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TextIO

from chromafit.codecs.base import (
    Arguments,
    Bitstream,
    Probe,
    joint_offset,
    offset_words,
    sits_on_a_row,
)
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.codecs.process import CodecError, run_program
from chromafit.codecs.programs import ProgramCodec, check_length, contents, length_of
from chromafit.common.digests import digest_file, digest_values
from chromafit.common.errors import ChromafitError, notify
from chromafit.pixels.frame import Frame

PAPER_VERSION = "8.0"
_INTRA, _CONFIG = "all-intra", "encoder_intra_vtm.cfg"
_CONFIGS = {
    _INTRA: _CONFIG,
    "random-access": "encoder_randomaccess_vtm.cfg",
    "low-delay": "encoder_lowdelay_vtm.cfg",
}
_PQ_CONFIG = "per-class/classH1.cfg"
# Of that file's settings, we give the first three ourselves. The last needs a special build.
_OURS_FOR_PQ = "CbQpOffset", "CrQpOffset", "VerCollocatedChroma", "CalculateHdrMetrics"
_ADVICE = (
    "Build VTM-8.0 as its maintainers describe (https://vcgit.hhi.fraunhofer.de/jvet/"
    "VVCSoftware_VTM), then name its folder with CHROMAFIT_VTM or `codecs: vtm: path:`."
)


def _find_program(stem: str, root: Path | None) -> Path:
    names = stem, f"{stem}Static"
    if root is None:
        candidates = [Path(found) for name in names if (found := shutil.which(name))]
    else:
        patterns = "{}", "bin/{}", "bin/**/release/{}", "bin/**/{}"
        candidates = [p for at in patterns for n in names for p in sorted(root.glob(at.format(n)))]
    for candidate in candidates:
        if candidate.is_file() and os.access(candidate, os.X_OK):
            return candidate.absolute()
    where = f"in {root}" if root else "on PATH"
    raise CodecError(f"VTM is missing: no {stem} or {stem}Static {where}. {_ADVICE}")


def _find_config(encoder: Path) -> Path:
    for folder in (*encoder.parents, *encoder.resolve().parents):
        for candidate in (folder / _CONFIG, folder / "cfg" / _CONFIG):
            if candidate.is_file():
                return candidate
    raise CodecError(f"no cfg/{_CONFIG} above {encoder}; name it with `codecs: vtm: config:`")


def _settings_digest(config: Path) -> str:
    """Comments, spacing and line ends do not count."""
    text = re.sub(r"#.*", "", config.read_text("latin-1"))
    return digest_values(text.replace(":", " : ").split())


def _settings_in(config: Path) -> dict[str, str]:
    return dict(re.findall(r"(?m)^\s*(\w+)\s*:[ \t]*([^#\n]*[^#\s])", config.read_text("latin-1")))


def _from_the_project(word: str) -> str:
    """VTM runs in a scratch folder, so a path among the user's options is made absolute."""
    option, equals, value = word.rpartition("=")
    path = Path(os.path.expanduser(value))
    is_path = os.path.isfile(path) or (os.sep in value and os.path.isdir(path.parent))
    return (
        f"{option}{equals}{path.absolute()}" if is_path and re.search("[^-.0-9]", value) else word
    )


class Vtm(ProgramCodec):
    name = "vtm"
    typical_seconds = 550.0, 200.0, 18.0
    inter_cost = 2

    def __init__(
        self,
        *,
        path: str | None = None,
        config: str | None = None,
        chroma_qp_offset: int = 0,
        options: Arguments = (),
        timeout: float | None = None,
        structure: str | None = None,
    ) -> None:
        super().__init__(timeout=timeout, options=options, structure=structure)
        named = path or os.environ.get("CHROMAFIT_VTM")
        root = Path(named).expanduser() if named else None
        if root and root.is_file():
            root = root.parent
        self._root, self._config = root, Path(config).expanduser() if config else None
        self.chroma_qp_offset = chroma_qp_offset

    @cached_property
    def encoder(self) -> Path:
        return _find_program("EncoderApp", self._root)

    @cached_property
    def decoder(self) -> Path:
        return _find_program("DecoderApp", self._root)

    @cached_property
    def config(self) -> Path:
        if self._config and not self._config.is_file():
            raise CodecError(f"VTM's configuration file {self._config} does not exist")
        return self._config or _find_config(self.encoder)

    def stated_setup(self) -> str | None:
        return _settings_digest(self._config) if self._config and self._config.is_file() else None

    def describe(self, sequences: bool = False) -> list[str]:
        structure = self.structure if sequences else _INTRA
        return [structure, *offset_words(self.chroma_qp_offset), *super().describe()]

    def location(self) -> dict[str, str]:
        together = self.encoder.parent == self.decoder.parent
        folder = {"path": str(self.encoder.parent)} if together else {}
        return folder | {"config": str(self.config.absolute())}

    def program_files(self, sequences: bool) -> list[str]:
        config = self._config_for(self.structure if sequences else _INTRA)
        return list(map(str, dict.fromkeys([self.encoder, self.decoder, self.config, config])))

    def probe(self) -> Probe:
        encoder, decoder = map(self._version, (self.encoder, self.decoder))
        if encoder != decoder:
            raise CodecError(f"VTM's encoder is version {encoder}, but its decoder is {decoder}")
        if encoder != PAPER_VERSION:
            notify(f"this is VTM {encoder}; the paper used VTM {PAPER_VERSION}")
        files = self.encoder, self.decoder, self.config
        return Probe(
            encoder, digest_values(*map(digest_file, files)), _settings_digest(self.config)
        )

    @staticmethod
    def _version(program: Path) -> str:
        banner = run_program([str(program), "--help"], "VTM program", 60, check=False).stdout
        found = re.search(rb"VTM \w+ Version (\S+)", banner)
        if not found:
            raise CodecError(f"{program} does not print VTM's banner. {_ADVICE}")
        return found[1].decode()

    def sequence_setup(self) -> list[str]:
        own = self._config_for(self.structure)
        return [] if own == self.config else [_settings_digest(own)]

    def _config_for(self, structure: str) -> Path:
        path = self.config if structure == _INTRA else self.config.with_name(_CONFIGS[structure])
        if not path.is_file():
            raise CodecError(f"{structure} needs VTM's {path.name} beside {self.config}")
        return path

    def encoder_arguments(
        self, frame: Frame, qp: int, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        depth, offset = frame.colour.depth, self.chroma_qp_offset
        offsets = (
            f"--CbQpOffset={offset} --CrQpOffset={offset} --CbCrQpOffset={joint_offset(offset)}"
        )
        config, length = _CONFIG, "-fr 1 -f 1"
        if sequence_info:
            # Its rate is a whole number, and its all-intra file skips seven frames in eight.
            config, rate = _CONFIGS[self.structure], max(round(sequence_info.rate), 1)
            length = f"-fr {rate} -f {sequence_info.frames} --TemporalSubsampleRatio=1"
        own = (
            f"-c {config} -i in.yuv -b stream.vvc -o encoded.yuv -wdt {frame.width} "
            f"-hgt {frame.height} {length} -q {qp} --InputBitDepth={depth} "
            f"--OutputBitDepth={depth} --InputChromaFormat={frame.format} "
            f"{offsets if offset else ''} "
            f"{'--VerCollocatedChroma=1' if sits_on_a_row(frame) else ''}"
        ).split()
        with suppress(CodecError):  # a missing VTM is still described, for `reuse`
            own += self._from_its_files(frame, sequence_info)
        return own + self.extra

    def _from_its_files(self, frame: Frame, sequence_info: SequenceInfo | None) -> list[str]:
        """The options that depend on this VTM's configuration files."""
        own = _settings_in(self._config_for(self.structure if sequence_info else _INTRA))
        options = {}
        # From VTM 11, JVET filters the source over time, which changes the chroma under study.
        if own.get("TemporalFilter", "0") != "0":
            options["TemporalFilter"] = "0"
        # Its groups of 32 frames come with an intra frame about every second.
        if sequence_info and own.get("GOPSize") == "32":
            options["IntraPeriod"] = str(32 * max(round(sequence_info.rate / 32), 1))
        if frame.format == "444" and (more := self.config.parent / "444/yuv444.cfg").is_file():
            options |= _settings_in(more)
        if frame.transfer == "pq":
            if not (more := self.config.parent / _PQ_CONFIG).is_file():
                raise ChromafitError(f"PQ needs VTM's {_PQ_CONFIG} beside {self.config}")
            options |= {k: v for k, v in _settings_in(more).items() if k not in _OURS_FOR_PQ}
        return [f"--{name}={value}" for name, value in options.items()]

    def decoder_arguments(
        self, frame: Frame, sequence_info: SequenceInfo | None = None
    ) -> list[str]:
        return f"-b stream.vvc -o decoded.yuv -d {frame.colour.depth}".split()

    def _run_encoder(self, padded: Clip, qp: int, folder: Path, log: TextIO | None) -> Bitstream:
        first, structure = padded.first, self.structure if padded.sequence_info else _INTRA
        padded.write(folder / "in.yuv")
        shutil.copyfile(self._config_for(structure), folder / _CONFIGS[structure])
        own = self.encoder_arguments(first, qp, padded.sequence_info)[: -len(self.extra) or None]
        command = [str(self.encoder), *own, *map(_from_the_project, self.extra)]
        run_program(command, "encoder", self.time_limit(padded.pixels), folder=folder, log=log)
        found, expected = (length_of(folder / name) for name in ("encoded.yuv", "in.yuv"))
        if found != expected:
            raise CodecError(f"the encoder's reconstruction has {found} of {expected} bytes")
        encoded = digest_file(folder / "encoded.yuv")
        return Bitstream(contents(folder / "stream.vvc"), first.height, first.width, encoded)

    def _run_decoder(self, stream: Bitstream, like: Clip, folder: Path, log: TextIO | None) -> Path:
        (folder / "stream.vvc").write_bytes(stream.data)
        command = [str(self.decoder), *self.decoder_arguments(like.first)]
        run_program(command, "decoder", self.time_limit(like.pixels), folder=folder, log=log)
        check_length("the decoder wrote", decoded := folder / "decoded.yuv", like.first, len(like))
        if digest_file(decoded) != stream.reconstruction:
            raise CodecError("the decoder's output differs from the encoder's reconstruction")
        return decoded
