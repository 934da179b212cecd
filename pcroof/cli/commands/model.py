"""`pcroof model`, which reconstructs roofs and LoD2 buildings."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings
from pcroof.core.declaration import declarations
from pcroof.scene.keywords import Writing
from pcroof.scene.output.formats import POINT_FILES, WRITERS

FORMATS = " ".join([*WRITERS, *POINT_FILES])


@with_settings("model", "writing", "area", "radar", "classes", "planes", "reading", "fetching")
def command(
    inputs: flags.Inputs,
    output: Annotated[
        list[Path] | None, Option("-o", "--output", metavar="FILE", help=f"Repeatable; one of {FORMATS}.")
    ] = None,
    *,
    chosen: Chosen,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Model a roof, a building or a town. Writes NAME.city.json."""
    from pcroof.cli.buildings_job import run_buildings_job
    from pcroof.cli.running import base_name
    from pcroof.scene.loading.inputs import input_sources
    from pcroof.scene.options import Options

    writing = Writing(**{name: chosen.pop(name) for name in declarations(Writing) if name in chosen})
    options = Options(**chosen)
    outputs = output or [Path(f"{base_name(inputs[0])}.city.json")]
    run_buildings_job(
        input_sources(inputs), outputs, FORMATS.split(), options, jobs, scheduler, writing=writing
    )
