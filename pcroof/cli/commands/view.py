"""`pcroof view`, which shows the points, planes and model in an Open3D window."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pcroof.cli import flags
from pcroof.cli.settings import Chosen, with_settings


@with_settings("reading")
def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A cloud or a raster.")],
    screenshot: Annotated[
        Path | None, Option("--screenshot", metavar="FILE.png", help="Save the picture, and close.")
    ] = None,
    *,
    chosen: Chosen,
    debug: flags.Debug = False,
) -> None:
    """Show points, planes and model in an Open3D window."""
    from pcroof.cli.console import Progress
    from pcroof.cli.first_run import announced_compilation
    from pcroof.core.optional import load_open3d
    from pcroof.readers.clouds import read_cloud
    from pcroof.report.viewer import show
    from pcroof.scene.options import Options
    from pcroof.scene.run import temporary_run
    from pcroof.writers.atomic import check_outputs, drafts, extension_of

    options = Options(per_point=True, **chosen)
    outputs = [screenshot] if screenshot and extension_of(screenshot, (".png",)) else []
    check_outputs(outputs, [file])
    load_open3d()
    with (
        announced_compilation(),
        temporary_run([file], options, 1, Progress()) as run,
        drafts(outputs) as paths,
    ):
        show(read_cloud(file, options.reading), run.buildings(), paths[0] if paths else None)
    if screenshot:
        print("wrote", screenshot)
