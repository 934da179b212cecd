"""Buildings from files: the Python way into a run."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from pyproj import CRS

from pcroof.building.result import Building
from pcroof.core.errors import SettingError
from pcroof.core.settings import Settings
from pcroof.readers.reading import Reading
from pcroof.scene.inputs import input_files
from pcroof.scene.options import BUILDING_CLASSES, Options
from pcroof.scene.run import temporary_run

PathLike = str | os.PathLike[str]


def reconstruct(
    inputs: PathLike | Iterable[PathLike],
    *,
    footprints: PathLike | None = None,
    id_field: str | None = None,
    lod: str | Sequence[str] = "2.2",
    building_classes: Sequence[int] = BUILDING_CLASSES,
    ignore_classes: bool = False,
    ground_height: float | None = None,
    roof_only: bool = False,
    detect: str | None = None,
    method: str = "bz",
    smoothing: bool = True,
    spacing: float | None = None,
    noise: float | None = None,
    bz: Mapping[str, float] | None = None,
    crs: str | int | CRS | None = None,
    units: str | None = None,
    columns: Sequence[str | int] | None = None,
    pixel_size: float | None = None,
    z_scale: float | None = None,
    workers: int = 1,
) -> Iterator[Building]:
    """Model every building in a file, a folder, or several files that are tiles of one scene.

    footprints, id_field: a file of outlines to model, and the field that names them.
    lod: one or more of "0", "1.2", "1.3" and "2.2".
    building_classes: the classes that are building. ignore_classes: go by the points alone.
    ground_height: the floor of a building with no ground near it, in the input's unit of height.
    roof_only: the input holds no ground.
    detect: "points" (the default for clouds), "edges" (for rasters) or "rectangles".
    method, smoothing, spacing, noise, bz: as for `segment`.
    crs, units, columns, pixel_size, z_scale: as for `read`.
    workers: processes to use. More than one needs the script's `if __name__ == "__main__":` guard.
    """
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [Path(path) for path in inputs]
    if not paths or workers < 1:
        raise SettingError("there must be at least one input and one worker")
    options = Options(
        reading=Reading(crs, units, columns, pixel_size, z_scale),
        settings=Settings(
            method=method, smoothing=smoothing, spacing=spacing, noise=noise, bz=dict(bz or {})
        ),
        footprints=None if footprints is None else Path(footprints),
        id_field=id_field,
        lods=sorted({str(lod)} if isinstance(lod, str | float | int) else set(map(str, lod))),
        building_classes=tuple(building_classes),
        ignore_classes=ignore_classes,
        ground_height=ground_height,
        roof_only=roof_only,
        detector=detect,
    )
    return _buildings(input_files(paths), options, workers)


def _buildings(files: list[Path], options: Options, count: int) -> Iterator[Building]:
    with temporary_run(files, options, count) as run:
        yield from run.buildings()
