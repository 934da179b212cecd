"""The height of a building's floor: a low quantile of the terrain's nodes nearest to its walls."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from pcroof.core.arrays import Floats
from pcroof.geometry.boxes import grown, within
from pcroof.surface.neighbours import Search
from pcroof.surface.sampling import quantiles

GROUND_NEAR = 5.0  # m: ground this near is the building's own
GROUND_FAR = 60.0  # m: and this far, its neighbourhood's
FLOOR_QUANTILE = 0.1  # of the ground round the walls, so that they reach down to it on a slope


@dataclass(frozen=True)
class Ground:
    """The `height` of a building's floor, if it is known, and the (g, 2) positions of ground nodes at the building."""

    height: float | None
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    note: str | None = None


def ground_of(area: shapely.Geometry, nodes: Floats, search: Search, fallback: float | None) -> Ground:
    """The floor of the building on `area`, from (m, 3) terrain `nodes` and a `search` over them in plan.

    If no node is near, the floor is `fallback`, or failing that is taken from farther ground, with a note.
    """
    places = nodes[within(nodes, grown(area.bounds, 1))][:, :2]
    floor, apart = _floor(area, nodes, search)
    if apart <= GROUND_NEAR:
        return Ground(floor, places)
    if fallback is not None or floor is None:
        return Ground(fallback, places)
    return Ground(floor, places, f"the floor is from ground {apart:.0f} m away")


def _floor(area: shapely.Geometry, ground: Floats, search: Search) -> tuple[float | None, float]:
    """The floor's height, if there is ground within reach, and the distance to the nearest."""
    walls = shapely.get_coordinates(shapely.segmentize(area, max(1.0, area.length / 500)))
    apart, rows = search.query(walls, 3, GROUND_FAR)
    if not np.isfinite(nearest := apart.min()):
        return None, np.inf
    close = rows[apart <= min(nearest + GROUND_NEAR, GROUND_FAR)]
    return float(quantiles(ground[close, 2], FLOOR_QUANTILE)), float(nearest)
