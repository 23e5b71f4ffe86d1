"""FFmpeg's arguments for the picture of a video file."""

from dataclasses import replace
from itertools import pairwise
from math import inf
from statistics import fmean

from chromafit.codecs.ffmpeg import VVENC_FRAME_BY_FRAME, yuv_format
from chromafit.io.ffmpeg import MediaFile
from chromafit.io.movies import Movie, letterbox, scalable
from chromafit.io.tags import FFMPEG_SITINGS
from chromafit.transcode.video.colours import Conversion
from chromafit.transcode.video.encoders import VideoSettings
from chromafit.transcode.video.media_info import MediaInfo, Track

_TAG_OPTIONS = {
    "range": "range",
    "space": "colorspace",
    "primaries": "color_primaries",
    "trc": "color_trc",
}
_UNEVEN = 0.05  # seconds by which a frame's length differs from the usual one
_HIGHEST_SVT_RATE = 240
_VVC_FIRST_FRAME_FIRST = f"POC0IDR=1:{VVENC_FRAME_BY_FRAME}"
_VVC_LOW_DELAY = (
    f"GOPSize=8:IntraPeriod=-1:PicReordering=0:DecodingRefreshType=none:{VVENC_FRAME_BY_FRAME}"
)
# VVenC's decoding times are right only at one tick a frame. This sorts the packets' own times
# through six registers, one more than the frames that it reorders.
_SORTED_TIMES = (
    "st(9,PTS);"
    + "".join(f"st(8,min(ld(9),ld({n})));st({n},max(ld(9),ld({n})));st(9,ld(8));" for n in range(6))
    + "if(lt(N,6),STARTPTS+(N-6)*ceil({step}/TB),ld(9))"
)


def with_joined_clocks(file: MediaFile, media_info: MediaInfo) -> MediaFile:
    """Make timestamps continuous across resets.

    FFmpeg does so itself only for broadcast formats.
    """
    if not media_info.resets:
        return file
    shift = "+".join(f"gte(POS,{place})*({seconds})/TB" for place, seconds in media_info.resets)
    times = ":".join(f"{t.lower()}='if(eq({t},NOPTS),{t},{t}+{shift})'" for t in ("PTS", "DTS"))
    return file.with_options({f"bsf:{kind}": f"setts={times}" for kind in "vas"})


def filter_arguments(
    movie: Movie, conversion: Conversion, size: tuple[int, int] | None, resized: int
) -> list[str]:
    """FFmpeg's filters. With a `size` (height, width), samples come from the standard input.

    A line goes to the descriptor `resized` for each frame whose size is not the first's.
    """
    layout = yuv_format("420", conversion.colour.depth)
    stated = ":".join(
        f"{name}={conversion.tags[key] or 'unknown'}" for key, name in _TAG_OPTIONS.items()
    )
    tagged = f"setparams={stated},setsar={movie.aspect or 0}:max=65535"
    differs = f"abs(w-{movie.width})+abs(h-{movie.height})"
    sizing = "scale=eval=frame:flags=neighbor," if size else ""  # or no filter learns of a new size
    start = (
        f"[0:{movie.stream}]{scalable(movie)},{sizing}"
        f"metadata=add:resized:1:enable='{differs}',metadata=print:resized:file=pipe\\\\:{resized}"
    )
    if not size:
        return ["-filter_complex", f"{start},{letterbox(replace(movie, layout=layout))},{tagged}"]
    # Each of our frames is packed under its original, which is then cut away. So the frame keeps
    # the time, length, captions and HDR data that FFmpeg read, and only its samples are ours.
    # framepack can lose its last pair, so it is given a spare one.
    height, width = size
    alike = f"{tagged},settb={movie.time_base},metadata=add:real:1,tpad=stop=1"
    graph = (
        f"{start},scale={width}:{height}:flags=neighbor,format={layout},{alike}[old];"
        f"[1]{alike}[new];[old][new]framepack=tab,crop={width}:{height}:0:{height},"
        "sidedata=delete:STEREO3D,metadata=select:real"
    )
    ours = f"-f rawvideo -pix_fmt {layout} -s {width}x{height} -framerate {movie.rate} -i -"
    return [*ours.split(), "-filter_complex", graph]


def _coding_options(settings: VideoSettings) -> dict[str, object]:
    return {
        "fps_mode": "passthrough",
        "c": settings.encoder.library,
        "qp" if settings.codec == "vvenc" else "crf": settings.rate_factor,
        "preset": settings.preset,
        "threads": settings.threads,
    }


def _words(options: dict[str, object]) -> list[str]:
    given = {name: value for name, value in options.items() if value not in (None, "")}
    return [word for name, value in given.items() for word in (f"-{name}:v:0", str(value))]


def first_pass_arguments(settings: VideoSettings) -> list[str]:
    first = {"vvenc-params": _VVC_FIRST_FRAME_FIRST} if settings.codec == "vvenc" else {}
    return _words(_coding_options(settings) | first)


def encoder_arguments(
    movie: Movie, video: Track, conversion: Conversion, settings: VideoSettings, container: str
) -> list[str]:
    codec, siting, usual = settings.codec, conversion.tags["siting"], float(1 / movie.rate)
    lengths = [b - a for a, b in pairwise([*sorted(video.latest), video.end])] or [usual]
    # Reordered frames lose the last one's length, and MP4 takes its own from their decoding times.
    # A long film that was cut in a group of frames is better off a little short than not reordered.
    allowed = min(max(_UNEVEN, video.span / 200), 10 * _UNEVEN) if container == "mp4" else inf
    ends_unevenly = abs(lengths[-1] - usual) > _UNEVEN or max(lengths) - usual > allowed
    last = f"duration='if(eq(NEXT_PTS,NOPTS),{lengths[-1] or usual}/TB,DURATION)'"
    options = _coding_options(settings)
    options |= {"enc_time_base": "filter", "chroma_sample_location": siting}
    if ends_unevenly:
        options |= {"bf": 0, "bsf": f"setts=pts=PTS:dts=PTS:{last}"}
    if codec == "x265":  # Apple's players know HEVC only by this tag
        options |= {"a53cc": 1, "tag": "hvc1" if container == "mp4" else ""}
    if codec == "svt-av1" and movie.rate > _HIGHEST_SVT_RATE:
        options["svtav1-params"] = "fps-num=25:fps-denom=1"
    if codec == "vvenc":
        parameters = [_VVC_LOW_DELAY if ends_unevenly else _VVC_FIRST_FRAME_FIRST]
        # FFmpeg has it state colours only beside a transfer function, and never the siting.
        parameters.append(f"VuiParametersPresent=1:Range={conversion.colour.range}")
        if siting in FFMPEG_SITINGS.values():  # as H.273 counts them
            number = list(FFMPEG_SITINGS.values()).index(siting)
            parameters.append(f"ChromaLocInfoPresent=1:ChromaSampleLocType={number}")
        options["vvenc-params"] = ":".join(parameters)
        times = _SORTED_TIMES.format(step=fmean(lengths) or usual)
        options.setdefault("bsf", f"setts=pts=PTS:dts='{times}':{last}")
    return _words(options)
