"""`pcroof footprints`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags

FORMATS = ".gpkg .geojson"


def command(
    inputs: Annotated[
        list[Path],
        Argument(metavar="INPUT...", help="Clouds, rasters or folders of them: the tiles of one scene."),
    ],
    output: Annotated[
        list[Path] | None, Option("-o", "--output", metavar="FILE", help=f"Repeatable; one of {FORMATS}.")
    ] = None,
    method: Annotated[
        str | None, Option("--method", metavar="points|edges|rectangles", help=flags.DETECTORS)
    ] = None,
    fields: Annotated[
        Path | None, Option("--fields", metavar="FILE.tif", help="Also write u, s and z of the edges method.")
    ] = None,
    bz: flags.Bz = None,
    building_class: flags.BuildingClass = "6",
    ignore_classes: flags.IgnoreClasses = False,
    roof_only: flags.RoofOnly = False,
    crs: flags.Crs = None,
    units: flags.Units = None,
    columns: flags.Columns = None,
    pixel_size: flags.PixelSize = None,
    z_scale: flags.ZScale = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Find the outlines of buildings. Writes NAME.footprints.gpkg."""
    from pcroof.building.jobs import OUTLINE
    from pcroof.cli.buildings_job import run_buildings_job
    from pcroof.cli.running import base_name
    from pcroof.scene.inputs import input_files
    from pcroof.scene.options import Options
    from pcroof.writers.atomic import extension_of

    if fields is not None:
        extension_of(fields, (".tif", ".tiff"))
    options = Options(
        job=OUTLINE,
        reading=flags.reading_of(crs, units, columns, pixel_size, z_scale),
        building_classes=flags.classes_of(building_class),
        ignore_classes=ignore_classes,
        roof_only=roof_only,
        settings=flags.settings_of("bz", False, None, None, bz),
        detector=method or ("edges" if fields else None),
        keep_fields=fields is not None,
    )
    outputs = output or [Path(f"{base_name(inputs[0])}.footprints.gpkg")]
    run_buildings_job(input_files(inputs), outputs, FORMATS.split(), options, jobs, scheduler, fields)
