"""The command line. Commands import the library only when they run, to keep `--help` quick."""

import gc
import os
import sys
from typing import Annotated

import typer

import chromafit
from chromafit.cli import convert, encode, experiments, inspect, precompile
from chromafit.common.errors import describe, print_notices
from chromafit.io.terminal import fill_closed_streams, spell_out_unprintables

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # imports make a great many, and free none

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(encode.encode)
app.command()(convert.subsample)
app.command()(convert.reconstruct)
app.command()(inspect.compare)
app.command()(inspect.methods)
app.command()(experiments.init)
app.command(cls=experiments.PassingOn)(experiments.run)
app.command()(experiments.redraw)
app.command("compile")(precompile.precompile)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"chromafit {chromafit.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show where a failure came from.")
    ] = False,
) -> None:
    """Chroma subsampling that fits the decoder's upsampler."""
    if traceback:
        os.environ["CHROMAFIT_TRACEBACK"] = "1"


def main() -> None:
    # No command gains from BLAS threads, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    fill_closed_streams()
    spell_out_unprintables()
    print_notices()
    try:
        app(prog_name="chromafit")
    except Exception as error:
        if os.environ.get("CHROMAFIT_TRACEBACK"):
            raise
        sys.exit(f"chromafit: error: {describe(error)}")
    finally:
        gc.freeze()  # spares the collections at exit
