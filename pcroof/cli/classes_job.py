"""The body of `pcroof classify`: classifies all inputs as one scene, and writes LAS files and an optional DTM."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from pcroof.cli.console import Progress, counted
from pcroof.cli.running import base_name, open_workspace
from pcroof.core.errors import OutputError
from pcroof.execution.workers import Report
from pcroof.footprints.classes import tally
from pcroof.ground.cells import CELL
from pcroof.readers.heads import file_head
from pcroof.scene.classification import classify_scene, terrain_tiles
from pcroof.scene.loading.inputs import input_files
from pcroof.scene.loading.scene import Scene, read_scene
from pcroof.scene.options import Options
from pcroof.scene.output.per_point import BLOCK
from pcroof.writers.atomic import extension_of
from pcroof.writers.las.sources import check_writable
from pcroof.writers.las.writer import write_points

MOST_LISTED = 4  # output files that the summary names one by one


def run_classes_job(
    inputs: Sequence[Path],
    output: Path | None,
    dtm: Path | None,
    options: Options,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Classify the inputs, write the outputs, and print a summary."""
    files, report = input_files(inputs), Progress()
    for path in files:
        file_head(path)
    if dtm is not None:
        extension_of(dtm, (".tif", ".tiff"))
    with (
        _point_files(files, output) as targets,
        open_workspace(files, [*targets, *filter(None, [dtm])], options, jobs, scheduler) as (
            folder,
            workers,
            drafts,
        ),
    ):
        scene = read_scene(files, options, folder, workers, report)
        classes, pixel = classify_scene(scene, workers, report)
        _write_classes(drafts[: len(targets)], scene, classes, report)
        counts = sum(
            np.bincount(classes[k : k + BLOCK], minlength=256) for k in range(0, len(classes), BLOCK)
        )
        del classes  # Windows cannot delete a file that is still memory-mapped
        if dtm is not None:
            from pcroof.writers.raster.dtm import write_dtm

            side = pixel or CELL
            write_dtm(drafts[-1], scene.extent, side, scene.frame, terrain_tiles(scene, side, workers))
    print(f"{scene.name}: {counted(scene.records, 'point')}" + ", with no ground" * (pixel is None))
    print(tally(np.asarray(counts)))
    listed = targets if len(targets) <= MOST_LISTED else [f"{len(targets):,} files in {targets[0].parent}"]
    print("wrote", *listed, *filter(None, [dtm]))


@contextmanager
def _point_files(files: Sequence[Path], output: Path | None) -> Iterator[list[Path]]:
    """Yield the output paths: one file for all inputs, or one for each input in a folder.

    A folder that is created here is removed again if the run leaves it empty.
    """
    if output is not None and output.suffix[1:].isalpha() and not output.is_dir():
        extension_of(output, (".las", ".laz"))
        check_writable(files)
        yield [output]
        return
    folder = Path() if output is None else output.parent if output.name == "*" else output
    try:
        if made := not folder.is_dir():
            folder.mkdir()
    except OSError as error:
        raise OutputError(f"{folder}: the folder cannot be made: {error.strerror}") from error
    try:
        yield [folder / f"{base_name(path)}.classified.laz" for path in files]
    finally:
        if made:
            with suppress(OSError):
                folder.rmdir()


def _write_classes(targets: Sequence[Path], scene: Scene, classes: np.ndarray, report: Report) -> None:
    reading = scene.options.reading
    if len(targets) == 1:
        write_points(targets[0], scene.files, reading, scene.frame, {"classification": classes})
        return
    starts = np.cumsum([0] + [part.records for part in scene.spooled])
    for number, (target, source) in enumerate(zip(targets, scene.files)):
        report("writing", number, len(targets))
        own = classes[starts[number] : starts[number + 1]]
        write_points(target, [source], reading, scene.frame, {"classification": own})
    report("writing", len(targets), len(targets))
