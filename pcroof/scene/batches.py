"""The second pass: the job for each of a few neighbouring buildings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.arrays import Floats
from pcroof.building import OK, Building, Ground, Plot, PointResults
from pcroof.errors import SettingError
from pcroof.footprints.outline import kept_off, land_of, regular_outlines
from pcroof.frame import Frame
from pcroof.pipeline import Modelling, failed, model_building
from pcroof.planes.segmentation import find_planes
from pcroof.scene.options import Options
from pcroof.scene.spool import within
from pcroof.scene.survey import BUILDING_POINT, ground_file, points_file
from pcroof.scene.tiles import Key, grown
from pcroof.surface.points import distinct, lack_of_area
from pcroof.surface.sampling import measure

GROUND_NEAR, GROUND_FAR = (
    5.0,
    60.0,
)  # m: ground this near is the building's own; this far, its neighbourhood's
FLOOR_QUANTILE = 0.1  # of the ground round the walls, so that they reach down to it on a slope
FILTERED = 0.4  # share of a given footprint's raised points that the filter must keep to be believed


@dataclass(frozen=True)
class Batch:
    """Plots, and the tiles that hold their points and the ground around them."""

    folder: Path
    plots: list[Plot]
    tiles: list[Key]
    options: Options
    frame: Frame


def run_batch(batch: Batch) -> list[Building]:
    """A Building for each plot. Whatever goes wrong with one leaves the others alone."""
    areas = [plot.area for plot in batch.plots if plot.area is not None]
    bounds = shapely.total_bounds(areas) if areas else np.zeros(4)
    tables, nodes = [np.empty(0, BUILDING_POINT)], [np.empty((0, 3))]
    for key in batch.tiles:
        table = np.fromfile(points_file(batch.folder, key), BUILDING_POINT)
        ground = np.fromfile(ground_file(batch.folder, key)).reshape(-1, 3)
        tables.append(table[within(table["xyz"], grown(bounds, 1))])
        nodes.append(ground[within(ground, grown(bounds, GROUND_FAR))])
    table, ground = np.concatenate(tables), np.vstack(nodes)
    tree, buildings = cKDTree(ground[:, :2], balanced_tree=False), []
    for plot in batch.plots:
        try:
            buildings.append(_building(plot, table, ground, tree, batch))
        except (SettingError, MemoryError):
            raise
        except Exception as error:
            buildings.append(
                failed(plot, f"an error in pcroof: {type(error).__name__}: {error}", batch.frame)
            )
    return buildings


def _building(plot: Plot, table: np.ndarray, ground: Floats, tree: cKDTree, batch: Batch) -> Building:
    options = batch.options
    if plot.area is None:
        return failed(plot, "", batch.frame)
    own = table[within(table["xyz"], grown(plot.area.bounds, 0.2))]
    reach = plot.area if plot.given else plot.area.buffer(0.1, quad_segs=1)
    own = own[shapely.intersects_xy(reach, own["xyz"][:, 0], own["xyz"][:, 1])]
    if own["roof"].sum() >= FILTERED * len(own):
        own = own[own["roof"]]
    places = ground[within(ground, grown(plot.area.bounds, 1))][:, :2]
    floor, apart = _floor(plot.area, ground, tree)
    if apart > GROUND_NEAR and options.ground_height is not None:
        floor = options.ground_height * batch.frame.metres_per_unit[1]
    elif floor is not None and apart > GROUND_NEAR:
        note = f"the floor is from ground {apart:.0f} m away"
        plot = replace(plot, note="; ".join(filter(None, [plot.note, note])))
    if plot.neighbours is not None and options.job in ("model", "outline"):
        plot = replace(plot, neighbours=shapely.make_valid(land_of(plot.neighbours, plot.area)))
    xyz = np.ascontiguousarray(own["xyz"])
    fields = np.column_stack([own["s"], own["z"]]).astype(float) if np.isfinite(own["s"]).any() else None
    building = JOBS[options.job](
        plot, xyz, Ground(floor, places), Modelling(options.settings, options.lods, batch.frame, fields)
    )
    found = building._points if options.per_point else None
    return replace(building, _points=found and replace(found, rows=own["row"][found.rows]))


def _floor(area: shapely.Geometry, ground: Floats, tree: cKDTree) -> tuple[float | None, float]:
    """The floor's height, if there is ground within reach, and the distance to the nearest."""
    walls = shapely.get_coordinates(shapely.segmentize(area, max(1.0, area.length / 500)))
    apart, rows = tree.query(walls, 3, distance_upper_bound=GROUND_FAR)
    if not np.isfinite(nearest := apart.min()):
        return None, np.inf
    close = rows[apart <= min(nearest + GROUND_NEAR, GROUND_FAR)]
    return float(np.quantile(ground[close, 2], FLOOR_QUANTILE)), float(nearest)


def _roof(plot: Plot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    none = np.zeros(len(xyz))
    points = PointResults(np.arange(len(xyz)), xyz, np.full(len(xyz), -1), none, none)
    return Building(
        plot.id, OK, None, plot.area, point_count=len(xyz), _frame=modelling.frame, _points=points
    )


def _planes(plot: Plot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    building = _roof(plot, xyz, ground, modelling)
    if lack_of_area(distinct(xyz).xyz):
        return building
    found = find_planes(xyz, modelling.settings, modelling.grid_fields)
    return replace(
        building,
        _points=PointResults(np.arange(len(xyz)), xyz, found.labels, found.edge, found.crease, found.planes),
    )


def _outline(plot: Plot, xyz: Floats, ground: Ground, modelling: Modelling) -> Building:
    points, top = distinct(xyz), float(xyz[:, 2].max()) if len(xyz) else None
    building = replace(_roof(plot, xyz, ground, modelling), ground_height=ground.height, ridge_height=top)
    if plot.given:
        return building
    if cause := lack_of_area(points.xyz):
        return failed(plot, cause, modelling.frame)
    area = shapely.transform(plot.area, lambda xy: xy - points.origin[:2])
    local = shapely.union_all(
        regular_outlines(points.xyz, area, measure(points.xyz).spacing, ground.places - points.origin[:2])
    )
    outline = kept_off(shapely.transform(local, lambda xy: xy + points.origin[:2]), plot.neighbours)
    return replace(building, footprint=outline)


JOBS: dict[str, Callable[[Plot, Floats, Ground, Modelling], Building]] = {
    "roof": _roof,
    "planes": _planes,
    "outline": _outline,
    "model": model_building,
}
