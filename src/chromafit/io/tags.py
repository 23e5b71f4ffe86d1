"""What an encoder must be told about frames, because y4m cannot say it."""

from chromafit.frame import Frame
from chromafit.io.y4m import layout_tag
from chromafit.layout import CENTRE, LEFT, TOP_LEFT

# FFmpeg's names of the matrix, and of the primaries and transfer that usually go with it.
FFMPEG_COLOURS = {
    "paper": ("smpte170m", "smpte170m", "smpte170m"),
    "bt601": ("smpte170m", "smpte170m", "smpte170m"),
    "bt709": ("bt709", "bt709", "bt709"),
    "bt2020": ("bt2020nc", "bt2020", "bt2020-10"),
}
FFMPEG_SITINGS = {LEFT: "left", CENTRE: "center", TOP_LEFT: "topleft"}


def ffmpeg_siting(frame: Frame) -> str | None:
    fitting = (at for at in FFMPEG_SITINGS if at.in_format(frame.format) == frame.siting)
    return next(map(FFMPEG_SITINGS.get, fitting), None)


def encoder_advice(frame: Frame) -> list[str]:
    """Notices for someone who will hand these frames to an encoder as y4m."""
    advice, tag = [], layout_tag(frame)
    if frame.colour.matrix not in ("paper", "bt601"):
        matrix, primaries, transfer = FFMPEG_COLOURS[frame.colour.matrix]
        advice.append(
            f"y4m cannot state the matrix: tell FFmpeg with -vf setparams=colorspace={matrix}:"
            f"color_primaries={primaries}:color_trc={transfer} (-colorspace would change samples)"
        )
    name = ffmpeg_siting(frame)
    if name is None:
        advice.append(
            f"no video format can state this siting, so other programs will misread C{tag} and "
            "shift the colours; `chromafit reconstruct` reads it rightly"
        )
    elif tag == "420paldv":
        advice.append(
            "top-left siting is written as C420paldv, which aomenc and vpxenc resample: give them "
            "--raw planes instead, and aomenc --chroma-sample-position=colocated"
        )
    elif name != "left" and tag != "420jpeg":
        number = list(FFMPEG_SITINGS.values()).index(name)  # as H.273 counts them
        advice.append(
            f"y4m cannot state the siting of C{tag}, and encoders assume left: give FFmpeg "
            f"-chroma_sample_location {name}, or x265 --chromaloc {number}"
        )
    return advice
