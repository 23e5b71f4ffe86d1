"""An externally built VTM, with its own all-intra configuration."""

import os
import re
import shutil
import tempfile
from functools import cached_property
from pathlib import Path
from typing import TextIO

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
from chromafit.digests import digest_bytes, digest_file, digest_values
from chromafit.errors import notify
from chromafit.frame import Frame, frame_length

PAPER_VERSION = "8.0"
_CONFIG = "encoder_intra_vtm.cfg"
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


class Vtm(Codec):
    name = "vtm"
    typical_seconds = 550.0, 200.0, 18.0

    def __init__(
        self,
        *,
        path: str | None = None,
        config: str | None = None,
        chroma_qp_offset: int = 0,
        options: Words = (),
        timeout: float | None = None,
    ) -> None:
        super().__init__(timeout=timeout, options=options)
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

    def describe(self) -> list[str]:
        return ["all-intra", *offset_words(self.chroma_qp_offset), *super().describe()]

    def location(self) -> dict[str, str]:
        together = self.encoder.parent == self.decoder.parent
        folder = {"path": str(self.encoder.parent)} if together else {}
        return folder | {"config": str(self.config.absolute())}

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

    def encoder_arguments(self, frame: Frame, qp: int) -> list[str]:
        depth, offset = frame.colour.depth, self.chroma_qp_offset
        offsets = (
            f"--CbQpOffset={offset} --CrQpOffset={offset} --CbCrQpOffset={joint_offset(offset)}"
        )
        return (
            f"-c {_CONFIG} -i in.yuv -b stream.vvc -o encoded.yuv -wdt {frame.width} "
            f"-hgt {frame.height} -fr 1 -f 1 -q {qp} --InputBitDepth={depth} "
            f"--OutputBitDepth={depth} --InputChromaFormat={frame.format} "
            f"{offsets if offset else ''}"
        ).split() + self.extra

    def decoder_arguments(self, frame: Frame) -> list[str]:
        return f"-b stream.vvc -o decoded.yuv -d {frame.colour.depth}".split()

    def _run(
        self,
        role: str,
        arguments: list[str],
        inputs: dict[str, bytes],
        outputs: list[str],
        pixels: int,
        log: TextIO | None,
    ) -> list[bytes]:
        program = self.encoder if role == "encoder" else self.decoder
        with tempfile.TemporaryDirectory(prefix="chromafit-vtm-") as name:
            folder = Path(name)
            for file, data in inputs.items():
                # A short write raises here. It must: VTM hangs on a truncated input.
                (folder / file).write_bytes(data)
            limit = self.time_limit(pixels)
            run_program([str(program), *arguments], role, limit, folder=folder, log=log)
            return [(folder / f).read_bytes() if (folder / f).exists() else b"" for f in outputs]

    def _encode(self, padded: Frame, qp: int, log: TextIO | None) -> Bitstream:
        inputs = {"in.yuv": padded.tobytes(), _CONFIG: self.config.read_bytes()}
        arguments, outputs = self.encoder_arguments(padded, qp), ["stream.vvc", "encoded.yuv"]
        data, encoded = self._run("encoder", arguments, inputs, outputs, padded.y.size, log)
        expected = frame_length(padded.height, padded.width, padded.format, padded.colour.depth)
        if len(encoded) != expected:
            raise CodecError(f"the encoder's reconstruction has {len(encoded)} of {expected} bytes")
        return Bitstream(data, padded.height, padded.width, digest_bytes(encoded))

    def _decode(self, stream: Bitstream, like: Frame, log: TextIO | None) -> Frame:
        arguments, inputs = self.decoder_arguments(like), {"stream.vvc": stream.data}
        (data,) = self._run("decoder", arguments, inputs, ["decoded.yuv"], like.y.size, log)
        planes = decoded_planes(data, stream, like.format, like.colour.depth)
        if digest_bytes(data) != stream.reconstruction:
            raise CodecError("the decoder's output differs from the encoder's reconstruction")
        return like.with_planes(*planes)
