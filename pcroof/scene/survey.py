"""The first pass over a tile: its ground, its building points, and the areas they cover."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from pcroof.arrays import Bools, Floats, Ints
from pcroof.filter.histogram import Histogram
from pcroof.filter.roof_points import by_patches, by_rules, clear_of_foliage
from pcroof.filter.terrain import Terrain, fit_terrain, terrain_of_ground
from pcroof.footprints.areas import areas_of
from pcroof.footprints.points import SMALLEST, are_buildings
from pcroof.scene.options import Options
from pcroof.scene.spool import read_window, within
from pcroof.scene.tiles import Key, grown
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import Sampling, measure

GROUND_CLASS = 2
RAISED = 1.5  # m above the terrain
OVERLAP = 0.01  # m by which areas reach into the next tile, so that the pieces of a building join
BUILDING_POINT = np.dtype([("xyz", "f8", 3), ("row", "i8"), ("roof", "?")])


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


@dataclass(frozen=True)
class Survey:
    """The `areas` of the buildings within a tile, and the pieces of those that are `crossing` its border."""

    areas: list[shapely.Geometry]
    crossing: list[shapely.Geometry]
    roof_only: bool = False
    histogram: Histogram | None = None
    flaw: str | None = None


@dataclass(frozen=True)
class _Found:
    roof: Bools
    terrain: Terrain | None
    histogram: Histogram | None = None
    by_class: bool = False


def points_file(folder: Path, key: Key) -> Path:
    """A tile's BUILDING_POINT records."""
    return folder / f"building-{key[0]}-{key[1]}.bin"


def ground_file(folder: Path, key: Key) -> Path:
    """A tile's ground nodes, as rows of three float64."""
    return folder / f"ground-{key[0]}-{key[1]}.bin"


def survey_tile(task: TileTask) -> Survey:
    """Write the tile's building points and ground nodes, and return its areas."""
    table, options = read_window(task.folder, task.index, task.window), task.options
    points = distinct(table["xyz"])
    xyz, origin = points.xyz, points.origin
    if flaw := lack_of_area(xyz):
        for path in (points_file(task.folder, task.key), ground_file(task.folder, task.key)):
            path.write_bytes(b"")
        return Survey([], [], flaw=flaw)
    sampling = measure(xyz)
    found = _find(task, table, points.index, xyz, float(origin[2]), sampling)
    roof, raised, areas = found.roof, found.roof, []
    if not found.by_class and found.terrain is not None:
        heights = xyz[:, 2] - found.terrain.height(xyz[:, :2])
        raised = roof | (heights > RAISED)
    if options.footprints is None:
        spacing = measure(xyz[roof]).spacing if not lack_of_area(xyz[roof]) else sampling.spacing
        areas, area_of = areas_of(xyz[roof, :2] + origin[:2], spacing)
        if found.by_class or found.terrain is None:
            real = shapely.area(np.array(areas, object)) >= SMALLEST / 2
        else:
            passed = _any(points.index, table["passed"], len(xyz))
            real = are_buildings(areas, area_of, xyz[roof], heights[roof], passed[roof], sampling)
        roof = roof.copy()
        roof[roof] = real[area_of]
        raised, areas = roof, [area for area, keep in zip(areas, real) if keep]
    rows = np.flatnonzero(raised[points.index] & within(table["xyz"], task.core))
    kept = np.empty(len(rows), BUILDING_POINT)
    kept["xyz"], kept["roof"] = table["xyz"][rows], roof[points.index[rows]]
    kept["row"] = table["row"][rows] + task.starts[table["input"][rows]]
    kept.tofile(points_file(task.folder, task.key))
    nodes = np.empty((0, 3)) if found.terrain is None else found.terrain.nodes + origin
    nodes[within(nodes, task.core)].tofile(ground_file(task.folder, task.key))
    return Survey(*_clipped(areas, task), found.terrain is None and not options.rules_only, found.histogram)


def _find(
    task: TileTask, table: np.ndarray, index: Ints, xyz: Floats, datum: float, sampling: Sampling
) -> _Found:
    options = task.options
    if options.rules_only:
        mask, histogram = by_rules(xyz, datum, sampling)
        return _Found(mask, None, histogram)
    classes = np.zeros(len(table), np.uint8) if options.ignore_classes else table["class"]
    terrain = (
        None
        if options.roof_only
        else terrain_of_ground(xyz, _any(index, classes == GROUND_CLASS, len(xyz)), sampling)
    )
    known_ground = terrain is not None
    building = _any(index, np.isin(table["class"], options.building_classes), len(xyz))
    by_class = not options.ignore_classes and task.classified[table["input"]].all()
    if terrain is None and not options.roof_only:
        rest = xyz[~building] if by_class else xyz
        terrain = None if lack_of_area(rest) else fit_terrain(rest, sampling)
    if by_class and options.job != "roof":
        if options.job == "planes" and not lack_of_area(xyz[building]):
            building[building] = clear_of_foliage(xyz[building])
        return _Found(building, terrain, by_class=True)
    sure = known_ground or by_class or not task.alone
    mask, histogram, roof_only = by_patches(xyz, datum, sampling, terrain, surely_ground=sure)
    return _Found(
        mask & building if by_class else mask, None if roof_only else terrain, histogram, bool(by_class)
    )


def _any(index: Ints, marked: Bools, size: int) -> Bools:
    """Which distinct points have a marked copy."""
    return np.bincount(index[marked], minlength=size) > 0


def _clipped(
    areas: list[shapely.Geometry], task: TileTask
) -> tuple[list[shapely.Geometry], list[shapely.Geometry]]:
    if task.alone:
        return areas, []
    inside, reach = shapely.box(*grown(task.core, -OVERLAP)), shapely.box(*grown(task.core, OVERLAP))
    pieces = (shapely.get_parts(area.intersection(reach)) for area in areas if not inside.contains(area))
    return [area for area in areas if inside.contains(area)], [
        part for parts in pieces for part in parts if part.area > 0
    ]
