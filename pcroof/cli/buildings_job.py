"""The body of `pcroof model` and `pcroof footprints`: streams each building to every writer, then prints a summary."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pcroof.building.tally import Tally
from pcroof.cli.console import counted
from pcroof.cli.running import input_summary, open_run
from pcroof.core.url import Source
from pcroof.scene.keywords import Writing
from pcroof.scene.loading.sources import is_octree
from pcroof.scene.options import Options
from pcroof.scene.output.formats import POINT_FILES, SHOW_OBSTRUCTIONS, SHOW_SCAN, WRITERS
from pcroof.scene.output.per_point import PerPoint
from pcroof.scene.output.writers import context_of, folders_for, open_writer
from pcroof.writers.atomic import extension_of
from pcroof.writers.records import one_line

MOST_REASONS = 3  # distinct reasons for failure that the summary lists


def run_buildings_job(
    files: Sequence[Source],
    outputs: Sequence[Path],
    known: Sequence[str],
    options: Options,
    jobs: int | None,
    scheduler: str | None,
    fields: Path | None = None,
    writing: Writing | None = None,
) -> None:
    """Run `options.job` on every building in `files`, and write each of `outputs`.

    `known` lists the extensions that the command accepts. `jobs` is the number of worker processes, and `scheduler`
    the address of a Dask scheduler to use instead. `fields` names a GeoTIFF for the Blake-Zisserman fields.
    """
    extensions = [extension_of(output, known) for output in outputs]
    with_points = any(extension in POINT_FILES for extension in extensions)
    keep_scan = any(extension in SHOW_SCAN for extension in extensions)
    options = replace(options, per_point=with_points or ".html" in extensions, keep_scan=keep_scan)
    if options.job.solids and any(extension in SHOW_OBSTRUCTIONS for extension in extensions):
        options = replace(options, find_obstructions=True)
    outputs = [*outputs, *filter(None, [fields])]
    if with_points and not any(map(is_octree, files)):  # otherwise it is not yet known which files are read
        from pcroof.writers.las.sources import check_writable

        check_writable([file for file in files if isinstance(file, Path)])
    tally = Tally()
    with folders_for(outputs), open_run(files, outputs, options, jobs, scheduler) as (run, paths):
        context = replace(context_of(run), **vars(writing or Writing()))
        writers = [
            open_writer(extension, path, context)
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
                from pcroof.writers.las.writer import write_points

                write_points(path, run.scene.files, options.reading, run.scene.frame, points.values)
        if fields is not None:
            from pcroof.writers.raster.labels import write_fields

            grid, tiles = run.fields()
            write_fields(paths[-1], grid, run.scene.frame, tiles)
        points.values.clear()  # Windows cannot delete a file that is still memory-mapped
    print(input_summary(run, tally.statuses.total()))
    if tally.statuses:
        print(tally.summary())
    if context.update is not None:
        print(context.update.summary(tally.changes))
    for reason, count in tally.reasons.most_common(MOST_REASONS):
        print(f"  {counted(count, 'building')}: {one_line(reason)}")
    if tally.doubts:
        print("  doubts:", ", ".join(f"{doubt} ({count:,})" for doubt, count in tally.doubts.most_common()))
    print("wrote", *outputs)
