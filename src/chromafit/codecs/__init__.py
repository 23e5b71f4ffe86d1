"""The codecs. An entry's code is a `Codec` class."""

from dataclasses import dataclass

from chromafit.registry import Entry, Registry

BYPASS = "bypass"  # no codec: frames go straight to the upsampler


@dataclass(frozen=True)
class CodecEntry(Entry):
    qps: range = range(0)
    formats: tuple[str, ...] = ("420", "422")
    settings: tuple[str, ...] = ("ffmpeg", "preset", "chroma_qp_offset", "options", "timeout")
    qp_name: str = "QP"


CODECS = Registry(
    "codec",
    [
        CodecEntry(
            BYPASS, "no codec", "chromafit.codecs.base:Codec", "Subsampling alone", settings=()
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
            settings=("path", "config", "chroma_qp_offset", "options", "timeout"),
        ),
        CodecEntry("x265", "x265", "chromafit.codecs.ffmpeg:X265", "HEVC", range(52)),
        CodecEntry(
            "aom",
            "libaom",
            "chromafit.codecs.ffmpeg:Aom",
            "AV1",
            range(64),
            settings=("ffmpeg", "preset", "options", "timeout"),
        ),
        CodecEntry(
            "command",
            "command",
            "chromafit.codecs.command:Command",
            "Any encoder and decoder, named in the config",
            range(-999, 10000),
            settings=("encode", "decode", "files", "alignment", "seconds", "timeout"),
        ),
    ],
)
