"""What `model` and `footprints` share: buildings streamed into every output, and a summary."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import median

from pcroof.building import STATUSES
from pcroof.cli.console import counted
from pcroof.cli.running import running, what_was_seen
from pcroof.io.atomic import extension_of
from pcroof.io.las_output import check_writable, write_points
from pcroof.io.records import Context, Writer, one_line
from pcroof.scene.options import Options
from pcroof.scene.per_point import PerPoint

# Named here and loaded when used, as each brings its own library.
WRITERS = {
    ".city.json": "pcroof.io.cityjson:CityJsonWriter",
    ".city.jsonl": "pcroof.io.cityjson:CityJsonSeqWriter",
    ".gpkg": "pcroof.io.geopackage:GeoPackageWriter",
    ".geojson": "pcroof.io.geojson:GeoJsonWriter",
    ".dxf": "pcroof.io.dxf:DxfWriter",
    ".obj": "pcroof.io.obj:ObjWriter",
    ".glb": "pcroof.io.glb:GlbWriter",
    ".csv": "pcroof.io.csv_table:CsvWriter",
    ".png": "pcroof.report.roofs:PictureWriter",
}
POINT_FILES = (".laz", ".las")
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
    options = replace(options, per_point=any(extension in POINT_FILES for extension in extensions))
    outputs = [*outputs, *filter(None, [fields])]
    if options.per_point:
        check_writable(files)
    statuses, reasons, errors, faces = Counter[str](), Counter[str](), [], 0
    with running(files, outputs, options, jobs, scheduler) as (run, paths):
        context = Context(run.frame, run.extent, run.schema, tuple(options.lods) * (options.job == "model"))
        writers = [
            _writer(WRITERS[extension], path, context)
            for extension, path in zip(extensions, paths)
            if extension in WRITERS
        ]
        points = PerPoint(run.folder, run.records, ["building_id", "plane_id"] * options.per_point)
        for number, building in enumerate(run.buildings(), 1):
            points.add(building, number)
            for writer in writers:
                writer.add(building, number)
            statuses[building.status] += 1
            reasons.update((building.reason or "").split("; "))
            errors += [building.rmse] * (building.rmse is not None)
            faces += len(building.faces)
        for writer in writers:
            writer.finish()
        for extension, path in zip(extensions, paths):
            if extension in POINT_FILES:
                write_points(path, files, options.reading, run.frame, points.values)
        if fields is not None:
            from pcroof.io.geotiff import write_fields

            grid, tiles = run.fields()
            write_fields(paths[-1], grid, run.frame, tiles)
        points.values.clear()  # Windows removes no file that is still mapped
    print(what_was_seen(run))
    if statuses:
        tally = ", ".join(f"{statuses[status]:,} {status}" for status in STATUSES if statuses[status])
        print(
            tally
            + (
                f"; {counted(faces, 'roof face')}; median RMSE {median(filter(None, errors)):.3f} m"
                if any(errors)
                else ""
            )
        )
    del reasons[""]
    for reason, count in reasons.most_common(MOST_REASONS):
        print(f"  {counted(count, 'building')}: {one_line(reason)}")
    print("wrote", *outputs)


def _writer(home: str, path: Path, context: Context) -> Writer:
    module, name = home.split(":")
    writer: Writer = getattr(import_module(module), name)(path, context)
    return writer
