"""`pcroof footprints`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.errors import SettingError

FORMATS = ".gpkg .geojson"


def command(
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Clouds or folders of them: the tiles of one scene.")
    ],
    output: Annotated[
        list[Path] | None, Option("-o", "--output", metavar="FILE", help=f"Repeatable; one of {FORMATS}.")
    ] = None,
    method: Annotated[str, Option("--method", metavar="points", help="How buildings are found.")] = "points",
    building_class: flags.BuildingClass = "6",
    ignore_classes: flags.IgnoreClasses = False,
    roof_only: flags.RoofOnly = False,
    crs: flags.Crs = None,
    units: flags.Units = None,
    columns: flags.Columns = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Find the outlines of buildings. Writes NAME.footprints.gpkg."""
    from pcroof.cli.buildings_job import run_buildings_job
    from pcroof.cli.running import base_name
    from pcroof.scene.inputs import input_files
    from pcroof.scene.options import Options

    if method != "points":
        raise SettingError(f"method is {method!r}; choose points")
    options = Options(
        job="outline",
        reading=flags.reading_of(crs, units, columns),
        building_classes=flags.classes_of(building_class),
        ignore_classes=ignore_classes,
        roof_only=roof_only,
    )
    outputs = output or [Path(f"{base_name(inputs[0])}.footprints.gpkg")]
    run_buildings_job(input_files(inputs), outputs, FORMATS.split(), options, jobs, scheduler)
