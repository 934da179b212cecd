"""`pcroof footprints`, which detects buildings and writes their outlines."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings
from pcroof.scene.keywords import DETECTOR_HELP, DETECTORS

FORMATS = ".gpkg .geojson"


@with_settings("area", "radar", "classes", "bz", "reading", "fetching")
def command(
    inputs: flags.Inputs,
    output: Annotated[
        list[Path] | None, Option("-o", "--output", metavar="FILE", help=f"Repeatable; one of {FORMATS}.")
    ] = None,
    method: Annotated[str | None, Option("--method", metavar="|".join(DETECTORS), help=DETECTOR_HELP)] = None,
    fields: Annotated[
        Path | None, Option("--fields", metavar="FILE.tif", help="Also write u, s and z of the edges method.")
    ] = None,
    *,
    chosen: Chosen,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Find the outlines of buildings. Writes NAME.footprints.gpkg."""
    from pcroof.building.jobs import OUTLINE
    from pcroof.cli.buildings_job import run_buildings_job
    from pcroof.cli.running import base_name
    from pcroof.scene.loading.inputs import input_sources
    from pcroof.scene.options import Options
    from pcroof.writers.atomic import extension_of

    if fields is not None:
        extension_of(fields, (".tif", ".tiff"))
    detect = method or ("edges" if fields else None)
    options = Options(job=OUTLINE, detect=detect, keep_fields=fields is not None, **chosen)
    outputs = output or [Path(f"{base_name(inputs[0])}.footprints.gpkg")]
    run_buildings_job(input_sources(inputs), outputs, FORMATS.split(), options, jobs, scheduler, fields)
