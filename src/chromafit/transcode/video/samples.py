"""The 4:2:0 frames that we give FFmpeg in place of a video's own."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import numpy as np

from chromafit.api.plugins import find_method
from chromafit.api.sequences import Footage, subsample_clip
from chromafit.api.subsampling import source_of
from chromafit.common.arrays import Array, rescaled
from chromafit.io.decoded import Decoded
from chromafit.io.movies import Movie, read_movie
from chromafit.io.profiles import in_srgb
from chromafit.pixels.frame import Frame
from chromafit.pixels.hdr import HDR_PEAK
from chromafit.pixels.kinds import Kind
from chromafit.pixels.yuv444 import Yuv444
from chromafit.subsamplers import default_method
from chromafit.transcode.video.colours import Conversion
from chromafit.transcode.video.encoders import VideoSettings
from chromafit.transcode.video.first_pass import first_pass

_LOOP_EFFORT = 2


def frames_of(
    stack: ExitStack, movie: Movie, conversion: Conversion, settings: VideoSettings
) -> Iterator[Frame]:
    colour = conversion.colour
    if not movie.is_rgb:
        layout = conversion.layout.replace("yuv", "yuva" if movie.has_alpha else "yuv")
        movie = replace(movie, layout=layout)
    stored = stack.enter_context(read_movie(movie))
    if movie.is_420:
        return (Frame(y, u, v, colour) for y, u, v in stored)
    method = find_method(settings.method or default_method(conversion.transfer, "perceptual"))
    white = 255 if movie.depth == 8 else HDR_PEAK if method.is_hdr else colour.peak
    # The loop's two steps are too few for HDR's steep curves.
    can_loop = method.name == "perceptual" and conversion.transfer not in ("pq", "hlg")
    loops, unfitted = can_loop and settings.effort >= _LOOP_EFFORT, deque[Array | Yuv444]()

    def picture(planes: list[Array]) -> Array | Yuv444:
        each: Array | Yuv444
        if movie.is_rgb:
            image = Decoded(np.dstack(planes), (1 << movie.depth) - 1, profile=conversion.profile)
            each = rescaled(in_srgb(image).pixels, image.peak, white)
        else:
            each = Yuv444((planes[0], planes[1], planes[2]), colour.range, colour.depth)
        if loops:
            unfitted.append(each)
        return each

    options: dict[str, Any] = {
        "siting": conversion.tags["siting"] if method.aims else None,
        "effort": 1 if loops and settings.effort == _LOOP_EFFORT else settings.effort,
        "threads": settings.threads,
        "transfer": conversion.transfer,
    }
    footage = Footage(map(picture, stored), colour, white)
    frames = subsample_clip(footage, method.name, parameters=settings.parameters, **options)
    if not loops:
        return frames
    from chromafit.transcode.closed_loop import closed_over_clip  # loads the picture codecs

    options |= {"colour": colour, "data_range": white}
    fits = ((source_of(unfitted.popleft(), method, Kind(), **options), each) for each in frames)
    trips = first_pass(fits, settings, movie.rate)
    return closed_over_clip(stack.enter_context(closing(trips)))
