"""The codecs. An entry's code is a `Codec` class."""

from dataclasses import dataclass
from typing import Any

from chromafit.common.registry import Entry, Registry

BYPASS = "bypass"  # no codec: frames go straight to the upsampler
BY_RULE = "rule"  # a user's Snakemake rule takes the place of `encode`
STRUCTURES = "all-intra", "random-access", "low-delay"  # JVET's three
NATIVE = "native"  # stands for the upsampler where a picture format's own decoder gives the RGB
_OF_PROGRAMS = "options", "timeout", "structure"


@dataclass(frozen=True)
class CodecEntry(Entry):
    qps: range = range(0)
    formats: tuple[str, ...] = ("420", "422", "444")
    settings: tuple[str, ...] = ("ffmpeg", "preset", "chroma_qp_offset", *_OF_PROGRAMS)
    qp_name: str = "QP"
    # A picture format fixes its matrix and range, and its own decoder makes the RGB.
    colour: tuple[str, str] | None = None
    depths: tuple[int, ...] = (8, 10)


def _picture(name: str, label: str, levels: str, code: str = "", **traits: Any) -> CodecEntry:
    return CodecEntry(
        name,
        label,
        f"chromafit.codecs.{code or f'{name}:{name.capitalize()}'}",
        f"{label}. Its QP is the quality, from 0 to 100",
        range(101),
        settings=("options",),
        qp_name="quality",
        colour=("bt601", levels),
        **traits,
    )


CODECS = Registry(
    "codec",
    [
        CodecEntry(
            BYPASS,
            "no codec",
            "chromafit.codecs.base:Codec",
            "Subsampling alone",
            formats=("420", "422"),
            settings=(),
        ),
        CodecEntry(
            "vvenc",
            "VVenC",
            "chromafit.codecs.ffmpeg:Vvenc",
            "VVC, through the embedded FFmpeg",
            range(64),
            formats=("420",),
        ),
        CodecEntry(
            "vtm",
            "VTM",
            "chromafit.codecs.vtm:Vtm",
            "VVC's reference software, built by you",
            range(64),
            settings=("path", "config", "chroma_qp_offset", *_OF_PROGRAMS),
        ),
        CodecEntry("x265", "x265", "chromafit.codecs.ffmpeg:X265", "HEVC", range(52)),
        CodecEntry(
            "aom",
            "libaom",
            "chromafit.codecs.ffmpeg:Aom",
            "AV1",
            range(64),
            settings=("ffmpeg", "preset", *_OF_PROGRAMS),
        ),
        CodecEntry("x264", "x264 in FFmpeg", "chromafit.codecs.ffmpeg:X264", "H.264", range(52)),
        _picture("jpeg", "JPEG", "full", formats=("420", "444"), depths=(8,)),
        _picture(
            "jpeg-tuned",
            "Tuned JPEG",
            "full",
            "tuned_jpeg:TunedJpeg",
            formats=("420", "444"),
            depths=(8,),
        ),
        _picture("webp", "WebP", "limited", formats=("420",), depths=(8,)),
        _picture("avif", "AVIF", "full", formats=("420", "422", "444")),
        _picture("mozjpeg", "mozjpeg", "full", formats=("444",), depths=(8,)),
        _picture("jpegli", "jpegli", "full", formats=("444",), depths=(8,)),
        CodecEntry(
            "command",
            "command",
            "chromafit.codecs.command:Command",
            "Any encoder and decoder, named in the config",
            range(-999, 10000),
            settings=("encode", "decode", "files", "alignment", "seconds", "timeout", "structure"),
        ),
        CodecEntry(
            BY_RULE,
            "rule",
            "chromafit.codecs.base:Codec",
            "Any encoder and decoder, as your own Snakemake rule",
            range(-999, 10000),
            settings=("structure",),
        ),
    ],
)
