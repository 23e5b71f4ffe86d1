"""`init`, `run` and `redraw`."""

import os
import subprocess
import sys
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from chromafit.cli import options

_OWN_WITH_VALUE = "--images", "--codec", "--white-level", "--black-level", "--sequences", "--frames"
_OWN_FLAGS = "--skip-unreadable", "--halve", "--help", "-h"


class PassingOn(TyperCommand):
    """A command that parses its own options, and passes all other arguments on to Snakemake."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ours, theirs, words = [], [], iter(args)
        for word in words:
            if word == "--":
                theirs += [word, *words]
            elif word in _OWN_WITH_VALUE:
                ours += [word, *islice(words, 1)]
            elif word in _OWN_FLAGS or word.partition("=")[0] in _OWN_WITH_VALUE:
                ours.append(word)
            else:
                theirs.append(word)
        return super().parse_args(ctx, [*ours, "--", *theirs] if theirs else ours)


def init(
    folder: Annotated[Path, Argument(help="The study's folder, which may be new.")] = Path(),
) -> None:
    """Make a study folder, in which plain `snakemake` works. Files that are there already stay."""
    from chromafit.common.errors import ChromafitError, notify
    from chromafit.common.paths import WORKFLOW
    from chromafit.io.atomic import write_atomic

    theirs = [folder / name for name in ("snakefile", "workflow/Snakefile", "workflow/snakefile")]
    for hidden in () if (folder / "Snakefile").exists() else filter(Path.exists, theirs):
        raise ChromafitError(
            f"a new Snakefile would hide {hidden}. Add `import chromafit` and "
            "`include: chromafit.SNAKEFILE` to that, or name another folder."
        )
    study = WORKFLOW / "study"
    files = {
        path.relative_to(study): path for path in study.rglob("[!_]*") if path.suffix != ".pyc"
    }
    files |= {path.relative_to(WORKFLOW): path for path in WORKFLOW.glob("profiles/*/*.yaml")}
    files[Path(".gitignore")] = files.pop(Path("gitignore"))
    if any((folder / "config").glob("config.y*ml")) or any((folder / "methods").glob("*")):
        del files[Path("config/config.yaml")], files[Path("methods/mine.py")]  # they go together
    for name, source in sorted(files.items()):
        if source.is_file() and not os.path.lexists(folder / name):
            write_atomic(folder / name, source.read_bytes())
            print(folder / name)
        elif source.is_file() and (folder / name).read_bytes() != source.read_bytes():
            notify(f"{folder / name} is left as it is; ours is {source}")
    print(f"In {folder}/, `snakemake -c2` runs the study, and `snakemake -c2 paper` the paper.")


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
    skip_unreadable: Annotated[
        bool, Option("--skip-unreadable", help="Leave out the images that cannot be read.")
    ] = False,
    white_level: options.WhiteLevel = None,
    sequences: Annotated[
        Path | None,
        Option(metavar="DIR", help="Run on the videos, and the folders of frames, in this folder."),
    ] = None,
    frames: Annotated[int | None, Option(min=1, help="Take this many of each sequence.")] = None,
    halve: Annotated[
        bool, Option("--halve", help="Halve each sequence's size, which makes 4:2:0 usable.")
    ] = False,
    black_level: options.BlackLevel = None,
) -> None:
    """Run an experiment in the current folder. Results go to results/NAME/."""
    from chromafit.experiment.launch import launch

    inputs = {
        "skip_unreadable": skip_unreadable,
        "white_level": white_level,
        "black_level": black_level,
    }
    launch(arguments or [], images, codec, sequences, frames=frames, halve=halve, **inputs)


def redraw(
    measurements: Annotated[Path, Argument(help="A measurements.csv, or its folder.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Default: the folder of the measurements.")
    ] = None,
    figure: Annotated[
        str | None,
        Option(metavar="TEXT", help="Draw only the figures with this in their name, and no table."),
    ] = None,
    methods: Annotated[
        str | None, Option(metavar="A,B", help="The methods in figures, in this order.")
    ] = None,
    metric: Annotated[
        str | None, Option(metavar="A,B", help="The metrics of RD curves and BD figures.")
    ] = None,
    qps: Annotated[str | None, Option(metavar="22-37", help="The QPs in figures.")] = None,
    rate: Annotated[
        str | None, Option(help="The rate axis: bpp (default), or kbit for an image.")
    ] = None,
    width: Annotated[
        str | None, Option(help="1 (default) or 2 columns of a two-column page.")
    ] = None,
    format: Annotated[
        str | None, Option(metavar="A,B", help="pdf, svg or png. Default: pdf and png.")
    ] = None,
    title: Annotated[
        bool | None, Option("--title/--no-title", help="A title over each figure. Default: yes.")
    ] = None,
    anchor: Annotated[
        str | None, Option(help="The method that the others are compared with.")
    ] = None,
    bd_qps: Annotated[str | None, Option(metavar="22-37", help="The QPs of BD figures.")] = None,
    scale: Annotated[str | None, Option(help="The rate axis: log (default) or linear.")] = None,
    gain: Annotated[
        bool | None,
        Option("--gain/--no-gain", help="A panel of gains with the curves. Default: yes."),
    ] = None,
    tables: Annotated[
        str | None, Option(metavar="A,B", help="Write these too, such as jvet or other_upsamplers.")
    ] = None,
    image: Annotated[str | None, Option(help="The image of the crops.")] = None,
    box: Annotated[str | None, Option(metavar="X,Y,W,H", help="The region of the crops.")] = None,
    qp: Annotated[int | None, Option(help="The QP of the crops. Default: the middle one.")] = None,
    kind: Annotated[str | None, Option(help="The kind of the crops. Default: the first.")] = None,
    codec: Annotated[
        str | None, Option(help="The codec of the crops. Default: the first that is not VTM.")
    ] = None,
    errors: Annotated[
        bool | None, Option("--errors/--no-errors", help="Error maps under the crops. Default: no.")
    ] = None,
    equal_bits: Annotated[
        bool | None,
        Option("--equal-bits/--equal-qp", help="Crops at about the anchor's bits."),
    ] = None,
) -> None:
    """Rebuild tables and figures from measurements, with no images or codec.

    An option that is not given keeps the run's own setting. Only --figure crops needs
    pictures, and asks the workflow for them.
    """
    from chromafit.common.errors import ChromafitError
    from chromafit.common.lists import as_names, parse_qps
    from chromafit.report.redraw import redraw_all

    given = {"image": image, "box": box, "qp": qp, "kind": kind, "codec": codec, "errors": errors}
    given["equal_bits"] = equal_bits
    crops = {name: value for name, value in given.items() if value is not None}
    if crops and figure != "crops":
        raise ChromafitError(f"--{min(crops).replace('_', '-')} is for --figure crops")
    redrawn = redraw_all(
        measurements,
        out,
        only=figure,
        anchor=anchor,
        bd_qps=parse_qps(bd_qps or []),
        methods=as_names(methods or []),
        metrics=as_names(metric or []),
        qps=parse_qps(qps or []),
        rate=rate,
        width=width,
        formats=as_names(format or []),
        title=title,
        scale=scale,
        gain=gain,
        crops=crops,
        tables=as_names(tables or []),
        make=_ask_the_workflow,
    )
    print(redrawn)


def _ask_the_workflow(folder: Path, targets: list[str]) -> bool:
    command = [sys.executable, "-m", "chromafit", "run", *targets]
    return subprocess.run(command, cwd=folder, stdout=sys.stderr).returncode == 0
