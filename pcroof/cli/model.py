"""`pcroof model`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.scene.formats import POINT_FILES, WRITERS

FORMATS = " ".join([*WRITERS, *POINT_FILES])


def command(
    inputs: Annotated[
        list[Path],
        Argument(metavar="INPUT...", help="Clouds, rasters or folders of them: the tiles of one scene."),
    ],
    output: Annotated[
        list[Path] | None, Option("-o", "--output", metavar="FILE", help=f"Repeatable; one of {FORMATS}.")
    ] = None,
    footprints: Annotated[
        Path | None,
        Option(
            "--footprints",
            metavar="FILE",
            help="Model these outlines: GeoPackage, Shapefile, GeoJSON or FlatGeobuf.",
        ),
    ] = None,
    id_field: Annotated[
        str | None, Option("--id-field", metavar="NAME", help="The footprints' field of ids; by default id.")
    ] = None,
    lod: Annotated[
        list[str] | None, Option("--lod", metavar="LOD", help="0, 1.2, 1.3 or 2.2 (the default). Repeatable.")
    ] = None,
    ground_height: Annotated[
        float | None,
        Option(
            "--ground-height",
            metavar="Z",
            help="The floor of buildings with no ground near, in the input's unit.",
        ),
    ] = None,
    detect: Annotated[
        str | None, Option("--detect", metavar="points|edges|rectangles", help=flags.DETECTORS)
    ] = None,
    building_class: flags.BuildingClass = "6",
    ignore_classes: flags.IgnoreClasses = False,
    roof_only: flags.RoofOnly = False,
    method: flags.Method = "bz",
    no_smoothing: flags.NoSmoothing = False,
    spacing: flags.Spacing = None,
    noise: flags.Noise = None,
    bz: flags.Bz = None,
    crs: flags.Crs = None,
    units: flags.Units = None,
    columns: flags.Columns = None,
    pixel_size: flags.PixelSize = None,
    z_scale: flags.ZScale = None,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Model a roof, a building or a town. Writes NAME.city.json."""
    from pcroof.cli.buildings_job import run_buildings_job
    from pcroof.cli.running import base_name
    from pcroof.scene.inputs import input_files
    from pcroof.scene.options import Options

    options = Options(
        reading=flags.reading_of(crs, units, columns, pixel_size, z_scale),
        settings=flags.settings_of(method, no_smoothing, spacing, noise, bz),
        footprints=footprints,
        id_field=id_field,
        lods=sorted({part.strip() for entry in lod or ["2.2"] for part in entry.split(",")}),
        building_classes=flags.classes_of(building_class),
        ignore_classes=ignore_classes,
        ground_height=ground_height,
        roof_only=roof_only,
        detector=detect,
    )
    outputs = output or [Path(f"{base_name(inputs[0])}.city.json")]
    run_buildings_job(input_files(inputs), outputs, FORMATS.split(), options, jobs, scheduler)
