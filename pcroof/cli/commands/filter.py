"""`pcroof filter`, which extracts the roof points of a cloud."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings


@with_settings("classes", "reading")
def command(
    files: Annotated[list[Path], Argument(metavar="FILE", help="Clouds of a roof, a building or a town.")],
    output: flags.PointsOutput = None,
    plot: flags.PictureOutput = None,
    classify: flags.Classify = False,
    rules_only: Annotated[
        bool, Option("--rules-only", help="The eight histogram rules as the paper prints them.")
    ] = False,
    *,
    chosen: Chosen,
    jobs: flags.Jobs = None,
    scheduler: flags.Scheduler = None,
    debug: flags.Debug = False,
) -> None:
    """Keep the roof points. Writes NAME.roof.las, or .laz."""
    from pcroof.building.jobs import ROOF_POINTS
    from pcroof.cli.points_job import pair_with_outputs, run_points_job
    from pcroof.scene.options import Options

    options = Options(job=ROOF_POINTS, rules_only=rules_only, per_point=True, **chosen)
    for job in pair_with_outputs(files, output, plot, ROOF_POINTS):
        run_points_job(job, options, classify, jobs, scheduler)
