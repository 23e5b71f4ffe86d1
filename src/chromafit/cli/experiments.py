"""`run` and `redraw`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def run(
    arguments: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAME] [SNAKEMAKE OPTIONS]",
            help="An experiment of the config (default: demo), then options such as -n.",
        ),
    ] = None,
    images: Annotated[
        Path | None, Option(metavar="DIR", help="Run on the images in this folder.")
    ] = None,
    codec: Annotated[
        str | None, Option(help="Use this codec in place of VVenC, such as vtm.")
    ] = None,
) -> None:
    """Run an experiment in the current folder. Results go to results/NAME/."""
    from chromafit.experiment.launch import launch

    launch(arguments or [], images, codec)


def redraw(
    measurements: Annotated[Path, Argument(help="A measurements.csv, or its folder.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Default: the folder of the measurements.")
    ] = None,
) -> None:
    """Rebuild every table and figure from measurements, with no images or codec."""
    from chromafit.report.redraw import redraw_all

    print(redraw_all(measurements, out))
