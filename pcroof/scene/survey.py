"""The first pass over a tile: its ground, its building points, and the areas they cover."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from pcroof.building.jobs import BUILDING_POINT
from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.histogram import Histogram
from pcroof.footprints.detection import Found, Window, detect_in_points, detect_in_raster
from pcroof.footprints.dsm import Lattice
from pcroof.footprints.lots import cut_to_tile
from pcroof.geometry.boxes import within
from pcroof.scene.options import Options
from pcroof.scene.packing import pack
from pcroof.scene.saved import save_side_file
from pcroof.scene.spool import read_window
from pcroof.scene.tiles import Key
from pcroof.surface.points import distinct, lack_of_area


@dataclass(frozen=True)
class TileTask:
    """`starts` are the inputs' first rows among all points; `classified` says which have a building class."""

    folder: Path
    key: Key
    core: Floats
    window: Floats
    index: Ints
    starts: Ints
    classified: Bools
    alone: bool
    options: Options
    lattice: Lattice | None  # for the detectors that work on a surface model


@dataclass(frozen=True)
class Survey:
    """The `areas` of the buildings within a tile, and the pieces of those that are `crossing` its border."""

    areas: list[shapely.Geometry]
    crossing: list[shapely.Geometry]
    roof_only: bool = False
    histogram: Histogram | None = None
    flaw: str | None = None


def points_file(folder: Path, key: Key) -> Path:
    """A tile's BUILDING_POINT records."""
    return folder / f"building-{key[0]}-{key[1]}.bin"


def ground_file(folder: Path, key: Key) -> Path:
    """A tile's ground nodes, as rows of three float64."""
    return folder / f"ground-{key[0]}-{key[1]}.bin"


def fields_file(folder: Path, key: Key) -> Path:
    """A tile's first pixel centre with its u, s and z, packed, if they were asked for."""
    return folder / f"fields-{key[0]}-{key[1]}.bin"


def survey_tile(task: TileTask) -> Survey:
    """Write the tile's building points and ground nodes, and return its areas."""
    table, options = read_window(task.folder, task.index, task.window), task.options
    points = distinct(table["xyz"])
    if flaw := lack_of_area(points.xyz):
        for path in (points_file(task.folder, task.key), ground_file(task.folder, task.key)):
            save_side_file(path, b"")
        return Survey([], [], flaw=flaw)

    def any_copy(marked: Bools) -> Bools:
        return np.bincount(points.index[marked], minlength=len(points.xyz)) > 0

    by_class = not (options.ignore_classes or options.rules_only) and task.classified[table["input"]].all()
    building = any_copy(np.isin(table["class"], options.building_classes)) if by_class else None
    ground = any_copy(np.isin(table["class"], options.ground_classes) & (not options.ignore_classes))
    window = Window(points.xyz, points.origin, ground, building, any_copy(table["passed"]), task.alone)
    found = (
        detect_in_points(window, options.detection)
        if task.lattice is None
        else detect_in_raster(window, task.lattice, options.detection)
    )
    rows = np.flatnonzero(found.raised[points.index] & within(table["xyz"], task.core))
    kept = np.empty(len(rows), BUILDING_POINT)
    kept["xyz"], kept["roof"], kept["s"], kept["z"] = (
        table["xyz"][rows],
        found.roof[points.index[rows]],
        np.nan,
        np.nan,
    )
    kept["row"] = table["row"][rows] + task.starts[table["input"][rows]]
    _keep_fields(found, kept, points.origin, task)
    save_side_file(points_file(task.folder, task.key), kept)
    nodes = np.empty((0, 3)) if found.terrain is None else found.terrain.nodes + points.origin
    save_side_file(ground_file(task.folder, task.key), nodes[within(nodes, task.core)])
    areas, crossing = (found.areas, []) if task.alone else cut_to_tile(found.areas, task.core)
    return Survey(areas, crossing, found.terrain is None and not options.rules_only, found.histogram)


def _keep_fields(found: Found, kept: np.ndarray, origin: Floats, task: TileTask) -> None:
    if found.fields is None:
        return
    dsm, fields = found.fields
    cells = dsm.grid.cells(kept["xyz"][:, :2] - origin[:2])
    kept["s"], kept["z"] = fields.s[cells], fields.z[cells]
    if task.options.keep_fields:
        (i0, j0), (i1, j1) = (
            np.ceil(dsm.grid.to_pixels(task.core.reshape(2, 2) - origin[:2]) - 1e-6).astype(int).clip(0)
        )
        values = np.array([fields.u + origin[2], fields.s, fields.z], np.float32)[:, i0:i1, j0:j1]
        centre = dsm.grid.to_plan(np.array([i0, j0])) + origin[:2]
        save_side_file(fields_file(task.folder, task.key), pack((centre, values)))
