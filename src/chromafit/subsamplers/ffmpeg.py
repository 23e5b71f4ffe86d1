"""FFmpeg's own conversion to YUV, as a peer."""

from chromafit.codecs.scaler import to_planes, yuv_to_planes
from chromafit.common.arrays import Array
from chromafit.pixels.source import Source


def ffmpeg(source: Source) -> list[Array]:
    if source.given:
        return yuv_to_planes(source.given, source.colour, source.format)
    return to_planes(source.rgb, source.rgb_peak, source.colour, source.format)
