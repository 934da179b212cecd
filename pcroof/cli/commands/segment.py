"""`pcroof segment`, which finds edges, creases and roof planes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.cli.console import note
from pcroof.cli.settings import Chosen, with_settings
from pcroof.core.declaration import numbers
from pcroof.core.errors import InputError, SettingError
from pcroof.core.settings import UP


@with_settings("radar", "classes", "planes", "reading")
def command(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="By default the newest *.roof.las or .laz here."),
    ] = None,
    output: flags.PointsOutput = None,
    plot: flags.PictureOutput = None,
    classify: flags.Classify = False,
    direction: Annotated[
        str | None,
        Option(
            "--direction",
            metavar="X,Y,Z|auto",
            help="Project on the plane with this normal, or on each facade, and skip the roof filter.",
        ),
    ] = None,
    *,
    chosen: Chosen,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Find edges, creases and roof planes. Writes NAME.planes.las, or .laz; for a raster, NAME.planes.tif."""
    from pcroof.building.jobs import PLANES
    from pcroof.cli.points_job import pair_with_outputs, run_points_job
    from pcroof.cli.projected_job import run_projected_job
    from pcroof.scene.options import Options

    options = Options(job=PLANES, direction=_direction(direction), per_point=True, **chosen)
    for job in pair_with_outputs(files or [_newest_roof()], output, plot, PLANES):
        if direction:
            run_projected_job(job, options)
        else:
            run_points_job(job, options, classify or options.radar, jobs, scheduler)


def _direction(text: str | None) -> Sequence[float] | str:
    try:
        return UP if text is None else text if text == "auto" else numbers(text)
    except SettingError as error:
        raise SettingError(f"--direction {error}") from None


def _newest_roof() -> Path:
    roofs = [path for path in Path().iterdir() if path.name.lower().endswith((".roof.las", ".roof.laz"))]
    if not roofs:
        raise InputError(
            "there is no *.roof.las or *.roof.laz in this folder; name a file, or run pcroof filter first"
        )
    newest = max(roofs, key=lambda path: (path.stat().st_mtime_ns, path.name))
    note(f"Taking {newest}, the newest filtered roof here.")
    return newest
