"""What `model` and `footprints` share: buildings streamed into every output, and a summary."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from pcroof import __version__
from pcroof.building.tally import Tally
from pcroof.cli.console import counted
from pcroof.cli.running import running, what_was_seen
from pcroof.core.frame import crs_name
from pcroof.readers.georeference import unit_name
from pcroof.scene.formats import POINT_FILES, WRITERS
from pcroof.scene.options import Options
from pcroof.scene.per_point import PerPoint
from pcroof.scene.run import Run
from pcroof.writers.atomic import extension_of
from pcroof.writers.las import check_writable, write_points
from pcroof.writers.protocol import Context, Writer
from pcroof.writers.records import one_line

MOST_REASONS = 3


def run_buildings_job(
    files: Sequence[Path],
    outputs: Sequence[Path],
    known: Sequence[str],
    options: Options,
    jobs: int | None,
    scheduler: str | None,
    fields: Path | None = None,
) -> None:
    """Do the options' job for every building, and write the outputs, whose extensions must be `known`."""
    extensions = [extension_of(output, known) for output in outputs]
    with_points = any(extension in POINT_FILES for extension in extensions)
    options = replace(options, per_point=with_points or ".html" in extensions)
    outputs = [*outputs, *filter(None, [fields])]
    if with_points:
        check_writable(files)
    tally = Tally()
    with running(files, outputs, options, jobs, scheduler) as (run, paths):
        lods, title = (
            tuple(options.lods) * options.job.solids,
            files[0].name + run.scene.name[len(str(files[0])) :],
        )
        context = Context(
            run.scene.frame,
            run.scene.extent,
            run.scene.schema,
            lods,
            title,
            _settings(run),
            run.surveyed.histogram,
        )
        writers = [
            _writer(WRITERS[extension], path, context)
            for extension, path in zip(extensions, paths)
            if extension in WRITERS
        ]
        points = PerPoint(run.scene.folder, run.scene.records, options.job.dimensions * with_points)
        for number, building in enumerate(run.buildings(), 1):
            points.add(building, number)
            for writer in writers:
                writer.add(building, number)
            tally.add(building)
        for writer in writers:
            writer.finish()
        for extension, path in zip(extensions, paths):
            if extension in POINT_FILES:
                write_points(path, files, options.reading, run.scene.frame, points.values)
        if fields is not None:
            from pcroof.writers.geotiff import write_fields

            grid, tiles = run.fields()
            write_fields(paths[-1], grid, run.scene.frame, tiles)
        points.values.clear()  # Windows removes no file that is still mapped
    print(what_was_seen(run))
    if tally.statuses:
        print(tally.summary())
    for reason, count in tally.reasons.most_common(MOST_REASONS):
        print(f"  {counted(count, 'building')}: {one_line(reason)}")
    if tally.doubts:
        print("  doubts:", ", ".join(f"{doubt} ({count:,})" for doubt, count in tally.doubts.most_common()))
    print("wrote", *outputs)


def _settings(run: Run) -> dict[str, str]:
    """What a reader of a report needs to know of the run."""
    options, settings = run.scene.options, run.scene.options.settings
    rows = {
        "Input": f"{counted(len(run.scene.files), 'file')}, {counted(run.scene.points, 'point')}",
        "CRS": crs_name(run.scene.frame.crs),
        "Unit of heights": unit_name(run.scene.frame.metres_per_unit[1]),
        "Buildings from": options.footprints.name if options.footprints else options.detect or "points",
        "Building classes": "ignored"
        if options.ignore_classes
        else f"{', '.join(map(str, options.building_classes))}, if present",
        "Level of detail": ", ".join(options.lods),
        "Planes seeded by": settings.method + ", without smoothing" * (not settings.smoothing),
        "Spacing (m)": settings.spacing or "measured",
        "Noise (m)": settings.noise or "measured",
        "Ground height": options.ground_height,
        **settings.bz,
        "Made with": f"pcroof {__version__}",
    }
    return {name: str(value) for name, value in rows.items() if value is not None}


def _writer(home: str, path: Path, context: Context) -> Writer:
    module, name = home.split(":")
    writer: Writer = getattr(import_module(module), name)(path, context)
    return writer
