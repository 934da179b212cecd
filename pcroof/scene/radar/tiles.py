"""The survey of one tile of a radar cloud, as a worker task: classification of its points, with results saved to disk."""

import numpy as np
import shapely

from pcroof.building.points import BUILDING_POINT
from pcroof.execution.saved_results import save_side_file
from pcroof.footprints.lots import cut_to_tile
from pcroof.geometry.boxes import within
from pcroof.radar.classification import FACADE, ROOF, classify_points
from pcroof.scene.loading.spool import read_window
from pcroof.scene.survey import TileSurvey, TileTask, ground_file, points_file, vicinity_file
from pcroof.surface.points import distinct, lack_of_area


def survey_radar_tile(task: TileTask) -> TileSurvey:
    """Save the tile's facade and roof points and its ground, and return the areas that its buildings cover."""
    save_side_file(vicinity_file(task.folder, task.key), b"")
    table = read_window(task.folder, task.index, task.window)
    points = distinct(table["xyz"])
    if flaw := lack_of_area(points.xyz):
        for path in (points_file(task.folder, task.key), ground_file(task.folder, task.key)):
            save_side_file(path, b"")
        return TileSurvey([], [], flaw=flaw)
    found = classify_points(points.xyz)
    kinds = found.kinds[points.index]
    rows = np.flatnonzero(np.isin(kinds, (FACADE, ROOF)) & within(table["xyz"], task.core))
    kept = np.zeros(len(rows), BUILDING_POINT)
    kept["xyz"], kept["row"] = table["xyz"][rows], table["row"][rows] + task.starts[table["input"][rows]]
    kept["roof"], kept["building"] = kinds[rows] == ROOF, True
    save_side_file(points_file(task.folder, task.key), kept)
    ground = found.ground + points.origin
    save_side_file(ground_file(task.folder, task.key), ground[within(ground, task.core)])
    areas = [shapely.transform(area, lambda xy: xy + points.origin[:2]) for area in found.areas]
    whole, crossing = (areas, []) if task.alone else cut_to_tile(areas, task.core)
    return TileSurvey(whole, crossing, radar=found.measurements)
