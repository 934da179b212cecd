"""The body of `pcroof filter` and `pcroof segment`: turns each input into a labelled point file and an optional plot."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pcroof.building.jobs import PLANES, Job
from pcroof.cli.console import counted
from pcroof.cli.running import base_name, input_summary, open_run
from pcroof.core.errors import PcroofWarning, SettingError
from pcroof.planes.plane import Plane
from pcroof.readers.clouds import read_cloud
from pcroof.readers.heads import file_head, raster_driver
from pcroof.scene.loading.inputs import input_files
from pcroof.scene.options import Options
from pcroof.scene.output.per_point import PerPoint
from pcroof.scene.run import Run
from pcroof.writers.atomic import check_outputs, extension_of
from pcroof.writers.las.writer import write_points

RASTERS = (".tif", ".tiff")
MOST_LISTED = 20  # planes that the summary lists


@dataclass(frozen=True)
class InputWithOutputs:
    """One input file, and its outputs: the point file, then the picture if one was asked for."""

    source: Path
    outputs: list[Path]


def pair_with_outputs(
    inputs: Sequence[Path], output: Path | None, plot: Path | None, kind: Job
) -> list[InputWithOutputs]:
    """Name the outputs of each input, and check that they can be written before any work starts."""
    files = input_files(inputs)
    if len(files) > 1 and (output or plot):
        raise SettingError(f"-o and --plot name one file, but there are {len(files)} inputs")
    jobs = []
    for path in files:
        as_raster = kind is PLANES and raster_driver(file_head(path)) is not None
        known = (*(RASTERS if as_raster else ()), ".las", ".laz")
        own = output or Path(
            f"{base_name(path)}.{kind.stage}{'.laz' if path.suffix.lower() == '.laz' else known[0]}"
        )
        extension_of(own, known)
        jobs.append(InputWithOutputs(path, [own, *filter(None, [plot])]))
    if plot is not None:
        extension_of(plot, (".png",))
    check_outputs([path for job in jobs for path in job.outputs], files)
    return jobs


def run_points_job(
    job: InputWithOutputs, options: Options, classify: bool, jobs: int | None, scheduler: str | None
) -> None:
    """Find one input's roof points, and their planes if `options.job` asks for them, and write the outputs.

    With `classify`, every point is kept and gets a `roof` dimension. Otherwise only the roof points are written.
    """
    with open_run([job.source], job.outputs, options, jobs, scheduler) as (run, paths):
        found = PerPoint(run.scene.folder, run.scene.records, options.job.dimensions)
        planes, plane_count = list[Plane](), 0
        for number, building in enumerate(run.buildings(), 1):
            if (own := building._points) is None:
                continue
            if (
                options.radar
            ):  # facades are numbered through the whole cloud, as they are with --direction auto
                own = replace(own, plane=np.where(own.plane < 0, -1, own.plane + plane_count))
            found.add(replace(building, _points=own), number)
            planes += own.planes[: max(MOST_LISTED - plane_count, 0)]
            plane_count += len(own.planes)
        roof = found.values["roof"] if classify else found.values.pop("roof")
        if not run.count:
            warnings.warn(f"{job.source}: no roof was found", PcroofWarning, 1)
        if run.scene.pixels is not None and paths[0].suffix.lower() in RASTERS:
            from pcroof.writers.raster.labels import write_labels

            write_labels(paths[0], run.scene.pixels, run.scene.frame, found.values)
        else:
            write_points(
                paths[0],
                run.scene.files,
                options.reading,
                run.scene.frame,
                found.values,
                None if classify else roof,
            )
        if len(paths) > 1:
            _draw(paths[1], run, roof, found)
        kept = int(np.count_nonzero(roof))
        del found, roof  # Windows cannot delete a file that is still memory-mapped
    print(input_summary(run))
    print(
        f"{counted(kept, 'building point' if options.radar else 'roof point')}"
        + (f" on {counted(plane_count, 'plane')}" if options.job is PLANES else "")
    )
    if run.count == 1 or options.radar:
        print(*plane_table(planes, plane_count), sep="\n", end="\n" * bool(planes))
    print("wrote", *job.outputs)


def plane_table(planes: Sequence[Plane], count: int | None = None) -> Iterator[str]:
    """Yield the lines of a table of the first planes. `count` is the number of all, if these are only some."""
    if planes:
        yield "plane_id  slope°  azimuth°  area m²  RMS m  points"
    for number, plane in enumerate(planes[:MOST_LISTED]):
        azimuth = "flat" if plane.azimuth is None else f"{plane.azimuth:.1f}"
        yield f"{number:8}{plane.slope:8.1f}{azimuth:>10}{plane.area:9.1f}{plane.rms:7.3f}{plane.count:8}"
    if (count := count or len(planes)) > MOST_LISTED:
        yield f"and {count - MOST_LISTED} more"


def _draw(path: Path, run: Run, roof: np.ndarray, found: PerPoint) -> None:
    """Save a picture of the planes, or of the filter's result if no planes were sought or found."""
    from pcroof.report.pictures import save
    from pcroof.report.stages import filter_picture, planes_picture

    cloud, kept = read_cloud(run.scene.files[0], run.scene.options.reading), np.asarray(roof, bool)
    if run.scene.options.job is not PLANES or not kept.any():
        save(filter_picture(cloud.xyz[cloud.usable], kept[cloud.usable], run.surveyed.histogram), path)
        return
    plane, building, edge, crease = (
        found.values[name][kept] for name in ("plane_id", "building_id", "edge", "crease")
    )
    labels = (
        np.unique(
            np.append(-1, np.where(plane < 0, -1, (building.astype(np.int64) << 20) + plane)),
            return_inverse=True,
        )[1][1:]
        - 1
    )
    save(planes_picture(cloud.xyz[kept], labels, edge, crease), path)
