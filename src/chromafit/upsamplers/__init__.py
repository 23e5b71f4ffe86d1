"""The upsamplers. Each takes a frame, the RGB peak and a thread count, and gives HxWx3."""

from dataclasses import dataclass

from chromafit.registry import Entry, Registry


@dataclass(frozen=True)
class Upsampler(Entry):
    side_info: str = ""  # "module:function" that gives a frame its side information, if it has any


UPSAMPLERS = Registry(
    "upsampler",
    [
        Upsampler("copy", "COPY", "chromafit.upsamplers.linear:copy", "Repeat the block's sample"),
        Upsampler(
            "bilinear", "BILI", "chromafit.upsamplers.linear:bilinear", "Bilinear, as libjpeg"
        ),
        Upsampler("bicubic", "BICU", "chromafit.upsamplers.linear:bicubic", "Keys' cubic kernel"),
        Upsampler(
            "guided",
            "guided",
            "chromafit.upsamplers.guided:guided",
            "Bicubic, plus colour detail predicted from luma",
            side_info="chromafit.upsamplers.guided:with_best_strength",
        ),
    ],
)
