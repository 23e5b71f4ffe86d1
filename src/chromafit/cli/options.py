"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

METHOD_NAMES = ", ".join(METHODS.names())
UPSAMPLER_NAMES = ", ".join(UPSAMPLERS.names())

Kind = Annotated[str | None, Option(help="rgb (default), bayer or dtdi.")]
Pattern = Annotated[
    str | None, Option(help="Bayer: GRBG (default), RGGB, BGGR or GBRG. DTDI: BR (default) or RB.")
]
Matrix = Annotated[str | None, Option(help="paper (default), bt601, bt709 or bt2020.")]
Range = Annotated[str | None, Option(help="limited (default) or full.")]
Depth = Annotated[int | None, Option(help="8 (default) or 10 bits.")]
Format = Annotated[str | None, Option(help="420 (default) or 422.")]
Siting = Annotated[str | None, Option(help="centre, left or top-left. Default: the method's own.")]
Size = Annotated[str | None, Option(metavar="WxH", help="The size of raw input.")]
Threads = Annotated[int | None, Option(help="Default: OMP_NUM_THREADS, or else all cores.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A Python file with your methods.")
]


def load_plugins(files: list[Path] | None) -> None:
    from chromafit.plugins import load_file

    for file in files or ():
        load_file(file)
