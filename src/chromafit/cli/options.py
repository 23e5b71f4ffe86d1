"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from chromafit.common.errors import ChromafitError, notify
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

UPSAMPLER_NAMES = ", ".join(entry.name for entry in UPSAMPLERS if entry.is_decoder)
AIM_NAMES = ", ".join(entry.name for entry in UPSAMPLERS if entry.can_be_aimed_at)

Kind = Annotated[str | None, Option(help="rgb (default), bayer or dtdi.")]
Pattern = Annotated[
    str | None, Option(help="Bayer: GRBG (default), RGGB, BGGR or GBRG. DTDI: BR (default) or RB.")
]
Matrix = Annotated[str | None, Option(help="paper (default), bt601, bt709, bt2020 or ycgco.")]
Range = Annotated[str | None, Option(help="limited (default) or full.")]
Depth = Annotated[int | None, Option(help="8 (default) or 10 bits.")]
Format = Annotated[str | None, Option(help="420 (default) or 422.")]
Siting = Annotated[str | None, Option(help="centre, left or top-left. Default: the method's own.")]
Size = Annotated[str | None, Option(metavar="WxH", help="The size of raw input.")]
Stride = Annotated[
    int | None, Option(min=1, help="Bytes from one row of a raw mosaic to the next, with padding.")
]
Threads = Annotated[int | None, Option(help="Default: OMP_NUM_THREADS, or else all cores.")]
WhiteLevel = Annotated[
    int | None, Option(help="The value of white in a 16-bit file, as 4095 for 12-bit data.")
]
BlackLevel = Annotated[
    int | None, Option(min=0, help="The value of black in a mosaic whose file states none.")
]
Nits = Annotated[float | None, Option(help="The cd/m2 that 1.0 stands for, in linear OpenEXR.")]
Effort = Annotated[
    int | None, Option(help="0 (fastest) to 3, for perceptual and joint. Default: 1.")
]
Legal = Annotated[
    bool, Option("--legal", help="Keep samples in 16..235 and 16..240, for hardware that clamps.")
]
Parameters = Annotated[
    list[str] | None,
    Option(
        "--parameter",
        metavar="NAME=VALUE",
        help="A parameter of your own method, upsampler or metric.",
    ),
]
Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin",
        metavar="FILE",
        help="A Python file with methods, upsamplers, demosaickers or metrics.",
    ),
]


def load_plugins(files: list[Path] | None) -> None:
    """A plug-in that fails to load is an error only if something that it defines is asked for."""
    from chromafit.api.plugins import left_out_if_broken, load_file

    for file in files or ():
        if not file.is_file():
            raise ChromafitError(f"{file}: no such Python file")
        with left_out_if_broken():
            load_file(file)


def parse_parameters(pairs: list[str] | None) -> dict[str, Any]:
    from chromafit.common.scalars import typed_value

    for pair in pairs or ():
        if "=" not in pair:
            raise ChromafitError(f"a parameter is written NAME=VALUE, not '{pair}'")
    split = (pair.partition("=") for pair in pairs or ())
    return {name.strip(): typed_value(value) for name, _, value in split}


def note_idle_options(
    method: str,
    upsampler: str | None,
    effort: int | None,
    qp: int | None,
    structure: str | None = None,
) -> None:
    """Warn of options that the method ignores. A user's method may read any of them."""
    entry = METHODS[method]

    def note(option: str, users: str) -> None:
        notify(f"{option} does nothing for method {entry.name}; it is for {users}")

    if upsampler and not (entry.aims or UPSAMPLERS[upsampler].side_info):
        note("--upsampler", "the methods that aim, such as joint")
    if entry.is_built_in and effort is not None and not entry.has_efforts:
        note("--effort", "perceptual and joint")
    if entry.is_built_in and qp is not None and not entry.needs_qp:
        note("--qp", "rd")
    if structure and not entry.needs_qp:
        note("--structure", "rd")
