"""How a video's samples are fitted, and how the file describes them."""

from dataclasses import dataclass

from chromafit.api.plugins import find_method
from chromafit.codecs.ffmpeg import yuv_format
from chromafit.common.errors import notify
from chromafit.io.movies import Movie
from chromafit.io.profiles import needs_converting
from chromafit.io.stated import is_hd
from chromafit.io.tags import FFMPEG_SITINGS, MATRICES, TRANSFERS
from chromafit.pixels.colour import Colour
from chromafit.subsamplers import default_method
from chromafit.transcode.video.encoders import VideoSettings

_NEAREST_MATRICES = MATRICES | {"bt2020c": "bt2020", "smpte240m": "bt709"}


@dataclass(frozen=True)
class Conversion:
    """The pixel format in which a video is read, and the colour tags of the output."""

    layout: str  # 4:2:0 only if the samples are kept
    colour: Colour
    transfer: str
    tags: dict[str, str]  # as in Movie
    profile: bytes  # from which RGB is converted to sRGB, since a video cannot carry it


def conversion_of(movie: Movie, settings: VideoSettings) -> Conversion:
    tags, depth = dict(movie.tags), settings.encoder.depth if movie.depth <= 8 else 10
    if movie.depth > depth:
        notify(f"{movie.depth}-bit samples were scaled to {depth} bits")
    profile = movie.profile if needs_converting(movie.profile) and not tags["primaries"] else b""
    if profile:
        notify("its colours were converted from its profile to sRGB")
        tags["trc"] = ""
    if movie.is_rgb:
        layout = "rgb24" if depth == 8 else "rgb48le"
        tags |= {"range": "tv", "space": "bt2020nc" if tags["primaries"] == "bt2020" else "bt709"}
        tags |= {"primaries": tags["primaries"] or "bt709", "trc": tags["trc"] or "iec61966-2-1"}
    else:
        layout = yuv_format("420" if movie.is_420 and not settings.method else "444", depth)
        is_full = movie.pixel_format.startswith(("yuvj", "gray"))
        tags["range"] = tags["range"] or ("pc" if is_full else "tv")
    transfer = TRANSFERS.get(tags["trc"], "bt1886") if tags["trc"] else "srgb"
    guess = "bt709" if is_hd(movie.width, movie.height) else "bt601"  # as players do
    matrix = _NEAREST_MATRICES.get(tags["space"], "bt601") if tags["space"] else guess
    if "420" in layout:
        notify("the input is 4:2:0 already, so its samples are kept; --method fits them anew")
    else:
        tags["siting"] = _siting(settings, transfer)
        if not tags["space"]:
            notify(
                f"the input states no matrix: the fit assumes {guess}, and the output states none"
            )
    range = "full" if tags["range"] == "pc" else "limited"
    return Conversion(layout, Colour(matrix, range, depth), transfer, tags, profile)


def _siting(settings: VideoSettings, transfer: str) -> str:
    method = find_method(settings.method or default_method(transfer, "perceptual"))
    if method.aims:
        return "topleft" if transfer in ("pq", "hlg") else settings.encoder.sitings[0]
    if (own := FFMPEG_SITINGS.get(method.siting, "")) not in settings.encoder.sitings:
        notify(f"{settings.codec} cannot state the siting of method {method.name}: colours shift")
        return ""
    return own
