"""The survey of one tile, as a worker task: ground filtering and building detection, with results saved to disk."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy import ndimage

from pcroof.building.points import BUILDING_POINT
from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.serialisation import pack
from pcroof.filter.histogram import Histogram
from pcroof.footprints.detection import detect_buildings
from pcroof.footprints.dsm import Lattice
from pcroof.footprints.lots import cut_to_tile
from pcroof.footprints.rim import at_rim
from pcroof.footprints.window import Found, Window
from pcroof.geometry.boxes import within
from pcroof.ground.attitude import attitude_warning
from pcroof.roof.samples import MARGIN
from pcroof.scene.loading.spool import read_window
from pcroof.scene.loading.tiles import Key
from pcroof.scene.options import Options
from pcroof.scene.surroundings import Surroundings
from pcroof.surface.points import Points, distinct, lack_of_area

if TYPE_CHECKING:
    from pcroof.radar.classification import Measurements

UNASSIGNED = (0, 1, 12)  # never classified, unclassified, and overlap
UNGROUNDED = 0.02  # share of a window from files with no ground class, beyond which the others' is not enough


@dataclass(frozen=True)
class TileTask:
    """The input of one tile's survey.

    `core` is the tile's (x0, y0, x1, y1) box, and `window` that box with its halo. `index` lists the spooled
    points in the window. For each input file, `starts` has its first row among all records, and `classified` says
    whether it has a building class. `alone` is true if the scene has no other tile.
    """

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
    surroundings: Surroundings | None


@dataclass(frozen=True)
class TileSurvey:
    """One tile's result: the `areas` of the buildings within it, and the pieces `crossing` its border.

    `roof_only` is true if no ground was found. `flaw` says why the tile could not be surveyed, if so, and
    `warning` that it does not seem upright.
    """

    areas: list[shapely.Geometry]
    crossing: list[shapely.Geometry]
    roof_only: bool = False
    histogram: Histogram | None = None
    flaw: str | None = None
    warning: str | None = None
    radar: "Measurements | None" = None  # what the tile shows of how a radar cloud was acquired


def points_file(folder: Path, key: Key) -> Path:
    """Return the path of a tile's BUILDING_POINT records."""
    return folder / f"building-{key[0]}-{key[1]}.bin"


def ground_file(folder: Path, key: Key) -> Path:
    """Return the path of a tile's ground points, which are stored as rows of three float64."""
    return folder / f"ground-{key[0]}-{key[1]}.bin"


def vicinity_file(folder: Path, key: Key) -> Path:
    """Return the path of a tile's points that lie beside a roof and on no building, as rows of three float64."""
    return folder / f"vicinity-{key[0]}-{key[1]}.bin"


def fields_file(folder: Path, key: Key) -> Path:
    """Return the path of a tile's Blake-Zisserman fields u, s and z, which are saved only on request."""
    return folder / f"fields-{key[0]}-{key[1]}.bin"


def survey_tile(task: TileTask) -> TileSurvey:
    """Save the tile's building points and ground points, and return the areas that its buildings cover."""
    table, options = read_window(task.folder, task.index, task.window), task.options
    points = distinct(table["xyz"])
    if flaw := lack_of_area(points.xyz):
        for path_of in (points_file, ground_file, vicinity_file):
            save_side_file(path_of(task.folder, task.key), b"")
        return TileSurvey([], [], flaw=flaw)
    window = window_of(table, points, task)
    del table  # detection needs the most memory of all stages, and the records are quick to read again
    found = detect_buildings(window, options.detection, task.lattice)
    kept = _building_points(points, window, found, task)
    _keep_fields(found, kept, points.origin, task)
    save_side_file(points_file(task.folder, task.key), kept)
    nodes = np.empty((0, 3)) if found.terrain is None else found.terrain.nodes + points.origin
    save_side_file(ground_file(task.folder, task.key), nodes[within(nodes, task.core)])
    wanted = options.job.outlines and not options.footprints
    vicinity = (_beside_roofs(window.xyz, found) if wanted else np.empty((0, 3))) + points.origin
    save_side_file(vicinity_file(task.folder, task.key), vicinity[within(vicinity, task.core)])
    areas, crossing = (found.areas, []) if task.alone else cut_to_tile(found.areas, task.core)
    # A classified cloud or a raster has come through software that needs it upright.
    warning = None if window.ground.any() or task.lattice else attitude_warning(window.xyz)
    roof_only = found.terrain is None and not options.rules_only
    return TileSurvey(areas, crossing, roof_only, found.histogram, warning=warning)


def window_of(table: np.ndarray, points: Points, task: TileTask) -> Window:
    """Return the building detectors' input, from a window's spooled records. `points` are those without duplicates."""
    options, classes = task.options, table["class"]

    def any_copy(marked: Bools) -> Bools:
        return np.bincount(points.index[marked], minlength=len(points.xyz)) > 0

    classified = task.classified[table["input"]] & (not (options.ignore_classes or options.rules_only))
    is_ground = np.isin(classes, options.ground_classes) & (not options.ignore_classes)
    ground, building = any_copy(is_ground), any_copy(np.isin(classes, options.building_classes))
    if (np.bincount(table["input"], is_ground)[table["input"]] == 0).mean() > UNGROUNDED:
        ground[:] = False
    unassigned = any_copy(np.isin(classes, UNASSIGNED) | ~classified) & ~ground & ~building
    passed, colours = any_copy(table["passed"]), points.gather(table["colour"])
    return Window(
        points.xyz,
        points.origin,
        ground,
        building if classified.any() else None,
        unassigned,
        passed,
        colours,
        task.alone,
        None if (around := task.surroundings) is None else around.points(task.folder) - points.origin,
    )


def _building_points(points: Points, window: Window, found: Found, task: TileTask) -> np.ndarray:
    """Return BUILDING_POINT records for the points within the tile that stand above the ground."""
    table = read_window(task.folder, task.index, task.window)
    rows = np.flatnonzero(found.raised[points.index] & within(table["xyz"], task.core))
    kept, own = np.zeros(len(rows), BUILDING_POINT), points.index[rows]
    table = table.take(rows)
    kept["xyz"], kept["row"] = table["xyz"], table["row"] + task.starts[table["input"]]
    kept["roof"], kept["building"] = found.roof[own], found.building[own]
    kept["belief"], kept["s"], kept["z"] = 1, np.nan, np.nan
    if (decision := found.decision) is not None:
        kept["belief"], kept["vegetation"], kept["walkable"] = (
            decision.building[own],
            decision.vegetation[own],
            decision.walkable[own],
        )
    if window.building is not None:
        kept["unclassed"] = ~window.building[own]
    if found.terrain is not None and task.options.job.outlines:
        kept["rim"] = at_rim(window.xyz, found.terrain.cell / 2)[own]
    return kept


def _beside_roofs(xyz: Floats, found: Found) -> Floats:
    """Return the points near a roof that are on no building. They show where it ends, or that a crown hides it."""
    column, row = (((own - own.min()) / MARGIN).astype(np.int64) for own in xyz.T[:2])
    near = np.zeros((column.max() + 1, row.max() + 1), bool)
    near[column[found.roof], row[found.roof]] = True
    free = ~(found.building | (found.stray is not None and found.stray))
    return xyz.compress(ndimage.maximum_filter(near, 5)[column, row] & free, axis=0)


def _keep_fields(found: Found, kept: np.ndarray, origin: Floats, task: TileTask) -> None:
    """Copy the raster detector's edge and crease fields to the `kept` points, and save the fields if asked to."""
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
