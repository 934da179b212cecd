"""`pcroof classify`, which labels every point as ground, vegetation, building, noise or other."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings

OUTPUT_HELP = "A .las or .laz file for all the points, or a folder that gets a file for each input."


def _output(text: str) -> Path:
    """Parse `-o`. A `Path` drops a trailing slash, so a folder is marked by appending `*` to it."""
    return Path(text, "*") if str(text).endswith(("/", os.sep)) else Path(text)


@with_settings("reading")
def command(
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Clouds or folders: the tiles of one scene.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE|FOLDER/", help=OUTPUT_HELP, parser=_output)
    ] = None,
    dtm: Annotated[
        Path | None, Option("--dtm", metavar="FILE.tif", help="Also write the terrain, as a GeoTIFF.")
    ] = None,
    *,
    chosen: Chosen,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Class every point as ground, vegetation, building, noise or other. Writes NAME.classified.laz."""
    from pcroof.cli.classes_job import run_classes_job
    from pcroof.scene.options import Options

    run_classes_job(inputs, output, dtm, Options(ignore_classes=True, **chosen), jobs, scheduler)
