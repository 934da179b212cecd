"""The Typer application behind the `pcroof` command.

Each subcommand imports the numerical libraries inside its function, so that `--help` answers quickly.
"""

import atexit
import gc
import os
import sys

import typer

from pcroof import __version__
from pcroof.cli.commands import classify, evaluate, filter, footprints, info, model, segment, simulate, view
from pcroof.cli.console import with_error_handling
from pcroof.cli.flags import Debug
from pcroof.cli.settings import SpacedNumbers
from pcroof.core.optional import hide_unused

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name, _module in {
    "model": model,
    "classify": classify,
    "filter": filter,
    "segment": segment,
    "footprints": footprints,
    "info": info,
    "evaluate": evaluate,
    "view": view,
    "simulate": simulate,
}.items():
    app.command(_name, cls=SpacedNumbers)(with_error_handling(_module.command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pcroof {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
    debug: Debug = False,
) -> None:
    """Roof points, planes and watertight LoD2 buildings, straight from point clouds."""


def main() -> None:
    """Run the command line."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"  # worker processes inherit this, and each must use one thread only
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console that lacks ² or ° must not end a run
    # Our arrays form no reference cycles, so the garbage collector would only scan the libraries' objects. Run it
    # less often, and not at all on exit.
    gc.set_threshold(50_000, 50)
    atexit.register(gc.freeze)
    hide_unused()
    app()
