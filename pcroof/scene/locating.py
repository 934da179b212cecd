"""Finding the land for `--at` and `--box`: survey a little, and widen it until the wanted buildings lie whole within."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from pcroof.core.errors import PcroofWarning
from pcroof.core.url import Source
from pcroof.execution.saved_results import is_saved, load_result, save_result
from pcroof.execution.workers import Report, Workers
from pcroof.footprints.lots import Lot
from pcroof.geometry.boxes import grown
from pcroof.scene.loading.place import FIRST_REACH, OVERHANG, TOUCHING, NoPointsNear, Place, Search
from pcroof.scene.loading.scene import Scene, read_scene
from pcroof.scene.loading.sources import is_octree
from pcroof.scene.options import Options
from pcroof.scene.surroundings import LEAST_VIEW, has_ground_class
from pcroof.scene.surveying import survey_scene, tile_name
from pcroof.solar.skyline import REACH

CLEARANCE = 10.0  # m of land needed beyond the building, for its floor and its neighbours' outlines
FARTHEST_SEARCH = 200.0  # m within which the nearest building is looked for, if none is at the place
LONGEST_REACH = 800.0  # m from the place: few buildings or terraces are longer
BLOCK_CLEARANCE = LEAST_VIEW / 2  # m of land beyond a block, which is what its ground is fitted to
WIDENED = "widened-search"  # the name of a saved result


def locate(
    files: Sequence[Source], options: Options, folder: Path, workers: Workers, report: Report
) -> Scene:
    """Load the least land that holds the building at `options.at`. Raises InputError if there is none."""
    search = Search()
    while True:
        try:
            scene = read_scene(files, options, folder, workers, report, search)
        except NoPointsNear:
            if min(search.reach) >= FARTHEST_SEARCH:
                raise
            search = Search((FARTHEST_SEARCH,) * 4)  # the place may be on water, or just beside the scan
            continue
        place = scene.selection
        assert isinstance(place, Place)
        if not (search.view or options.roof_only or has_ground_class(scene)):
            search = replace(search, view=LEAST_VIEW / 2)
            continue
        areas = _areas(scene, workers, report)
        distances, reach = place.distances(areas), np.array(search.reach)
        nearest = distances.min(initial=np.inf)
        if nearest > place.radius:
            if not (sides := reach < min(nearest, FARTHEST_SEARCH)).any():
                raise place.no_building(areas[distances.argmin()] if areas else None, FARTHEST_SEARCH)
        else:
            place = replace(place, radius=nearest + 2 * TOUCHING)
            wanted = (
                areas if scene.given else [areas[row] for row in np.flatnonzero(distances <= place.radius)]
            )
            cut = _beyond(scene.extent[:, :2].ravel(), place.surveyed)
            sides = cut & _beyond(grown(shapely.total_bounds(wanted), CLEARANCE), place.surveyed)
            if (reach[sides] >= LONGEST_REACH).all():
                if sides.any():
                    message = f"the building reaches over {LONGEST_REACH:.0f} m from the place, and is cut off there"
                    warnings.warn(f"{scene.name}: {message}; use --box", PcroofWarning, 2)
                return replace(scene, selection=place)
        search = replace(
            search, reach=tuple(np.where(sides, 2 * reach, reach).clip(0, LONGEST_REACH).tolist())
        )


def land_of_box(
    files: Sequence[Source], options: Options, folder: Path, workers: Workers, report: Report
) -> Scene:
    """Load the land round `options.box`, widened until it holds all of each block that reaches into the box.

    A block is modelled as one, so a terrace that was cut short would give other houses and ids than in a whole run.
    An octree with a ground class starts with a narrow margin, since each node may have to be fetched.
    """
    search = Search(margin=FIRST_REACH) if all(map(is_octree, files)) else Search()
    search = load_result(folder, WIDENED) if is_saved(folder, WIDENED) else search
    while True:
        scene = read_scene(files, options, folder, workers, report, search)
        if (narrow := search.margin < OVERHANG) and not has_ground_class(scene):
            search = Search()
            continue
        if scene.given is not None and not narrow:
            return scene
        assert scene.selection is not None
        lots = scene.selection.near([Lot("", area, False) for area in _areas(scene, workers, report)])
        bounds = shapely.total_bounds([lot.area for lot in lots] or [None])
        clearance = CLEARANCE + REACH * (options.solar is not None) if narrow else BLOCK_CLEARANCE
        sides, widening = _beyond(grown(bounds, clearance), scene.selection.land), np.array(search.widening)
        if not sides.any():
            if widening.any():
                save_result(folder, WIDENED, search)  # a run that resumes starts from here
            return scene
        search = replace(
            search, widening=tuple(np.where(sides, 2 * widening + search.margin, widening).tolist())
        )


def _areas(scene: Scene, workers: Workers, report: Report) -> list[shapely.Geometry]:
    """Return the selected footprints, or else survey the land and return the areas of all the buildings on it."""
    if scene.given is not None:
        return [lot.area for lots in scene.given.values() for lot in lots]
    crossing = survey_scene(scene, workers, report).crossing
    whole = (area for key in scene.tiling.keys for area in load_result(scene.folder, tile_name(key))[0].areas)
    return [*whole, *(area for areas in crossing.values() for area in areas)]


def _beyond(box: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Mark the sides, in the order x0, y0, x1, y1, on which a box reaches out of the land."""
    return np.append(box[:2] < land[:2], box[2:] > land[2:])
