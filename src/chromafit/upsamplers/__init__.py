"""The upsamplers. Each takes a frame, the RGB peak and a thread count, and gives HxWx3."""

from chromafit.registry import Entry, Registry

UPSAMPLERS = Registry(
    "upsampler",
    [
        Entry("copy", "COPY", "chromafit.upsamplers.linear:copy", "Repeat the block's sample"),
        Entry("bilinear", "BILI", "chromafit.upsamplers.linear:bilinear", "Bilinear, as libjpeg"),
        Entry("bicubic", "BICU", "chromafit.upsamplers.linear:bicubic", "Keys' cubic kernel"),
        Entry(
            "guided",
            "guided",
            "chromafit.upsamplers.guided:guided",
            "Bicubic, plus colour detail predicted from luma",
        ),
    ],
)
