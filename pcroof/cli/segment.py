"""`pcroof segment`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.cli.console import note
from pcroof.core.errors import InputError


def command(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE]...", help="By default the newest *.roof.las or .laz here."),
    ] = None,
    output: flags.PointsOutput = None,
    plot: flags.PictureOutput = None,
    classify: flags.Classify = False,
    method: flags.Method = "bz",
    direction: Annotated[
        str | None,
        Option(
            "--direction",
            metavar="X,Y,Z|auto",
            help="Project on the plane with this normal, or on each main facade, and skip the roof filter.",
        ),
    ] = None,
    no_smoothing: flags.NoSmoothing = False,
    spacing: flags.Spacing = None,
    noise: flags.Noise = None,
    bz: flags.Bz = None,
    roof_only: flags.RoofOnly = False,
    building_class: flags.BuildingClass = "6",
    ignore_classes: flags.IgnoreClasses = False,
    crs: flags.Crs = None,
    units: flags.Units = None,
    columns: flags.Columns = None,
    pixel_size: flags.PixelSize = None,
    z_scale: flags.ZScale = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Find edges, creases and roof planes. Writes NAME.planes.las, or .laz; for a raster, NAME.planes.tif."""
    from pcroof.building.jobs import PLANES
    from pcroof.cli.points_job import points_jobs, run_points_job
    from pcroof.cli.projected_job import run_projected_job
    from pcroof.scene.options import Options

    options = Options(
        job=PLANES,
        reading=flags.reading_of(crs, units, columns, pixel_size, z_scale),
        settings=flags.settings_of(
            method,
            no_smoothing,
            spacing,
            noise,
            bz,
            direction,
        ),
        building_classes=flags.classes_of(building_class),
        ignore_classes=ignore_classes,
        roof_only=roof_only,
        per_point=True,
    )
    for job in points_jobs(files or [_newest_roof()], output, plot, PLANES):
        if direction:
            run_projected_job(job, options)
        else:
            run_points_job(job, options, classify, jobs, scheduler)


def _newest_roof() -> Path:
    roofs = [path for path in Path().iterdir() if path.name.lower().endswith((".roof.las", ".roof.laz"))]
    if not roofs:
        raise InputError(
            "there is no *.roof.las or *.roof.laz in this folder; name a file, or run pcroof filter first"
        )
    newest = max(roofs, key=lambda path: (path.stat().st_mtime_ns, path.name))
    note(f"Taking {newest}, the newest filtered roof here.")
    return newest
