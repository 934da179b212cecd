"""Simulated airborne laser scanning of synthetic houses, with ground, walls and trees, on a jittered grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.errors import SettingError
from pcroof.simulate.houses import House

GROUND, TREE, BUILDING = 2, 5, 6  # ASPRS classes
WALL_SHARE = 0.08  # the density on walls as a share of that on roofs, as they are seen at a glancing angle
SHADOW = 2.0  # metres of wall that one metre of overhang hides
CANOPY = 0.7  # share of the pulses that a crown stops
MOST_POINTS = 50_000_000


@dataclass(frozen=True, eq=False)
class Scan:
    """A simulated scan: (n, 3) points `xyz`, and the ground truth of each.

    classes: 2 for ground, 5 for a tree and 6 for a building.
    roof: whether the point is on a roof or on a chimney's top.
    plane: the point's row in `planes`, or -1.
    building: the index of its house in `houses`, or -1.
    planes: the (p, 3) planes of one house after another, as z = ax + by + c.
    """

    xyz: Floats
    classes: Ints
    roof: Bools
    plane: Ints
    building: Ints
    planes: Floats
    houses: tuple[House, ...]

    @property
    def wall(self) -> Bools:
        """Whether each point is on a wall."""
        return (self.building >= 0) & ~self.roof

    def __repr__(self) -> str:
        return f"<Scan: {len(self.xyz)} points, {len(self.houses)} houses, {len(self.planes)} planes>"


def scan(
    houses: House | Sequence[House],
    *,
    density: float = 10.0,
    noise: float = 0.03,
    ground: bool = True,
    walls: bool = True,
    trees: int = 0,
    slope: float = 0.0,
    margin: float = 4.0,
    seed: int = 0,
) -> Scan:
    """Scan houses at `density` points/m², with Gaussian `noise` in metres along each axis.

    ground: scan `margin` metres of it around them, rising to the east by `slope` degrees. Each house
    but the first is lifted with it. trees: how many stand beside the houses, reaching over the eaves.
    """
    houses = (houses,) if isinstance(houses, House) else tuple(houses)
    if not houses or not density > 0 or not noise >= 0 or trees < 0:
        raise SettingError(
            "a scan needs a house and a density above zero; noise and trees cannot be below it"
        )
    random, (x0, _, floor), rise = (
        np.random.default_rng(seed),
        houses[0].position,
        math.tan(math.radians(slope)),
    )
    houses = tuple(
        replace(h, position=(*h.position[:2], h.position[2] + rise * (h.position[0] - x0))) for h in houses
    )
    xy = _pulses(
        shapely.total_bounds([house.outline for house in houses]) + margin * np.array([-1, -1, 1, 1]),
        density,
        random,
    )
    # Columns: x, y, z, class, plane, building, on a roof.
    table = np.column_stack([xy, floor + rise * (xy[:, 0] - x0), np.tile([GROUND, -1, -1, 0], (len(xy), 1))])
    extra, first_plane = [], 0
    for number, house in enumerate(houses):
        left, bottom, right, top = house.outline.bounds
        rows = np.flatnonzero(
            (xy[:, 0] >= left) & (xy[:, 0] <= right) & (xy[:, 1] >= bottom) & (xy[:, 1] <= top)
        )
        heights, plane = house.roof(xy[rows])
        hit = heights > table[rows, 2]
        table[rows[hit], 2:] = np.column_stack(
            np.broadcast_arrays(heights, BUILDING, np.where(plane < 0, -1, plane + first_plane), number, 1)
        )[hit]
        first_plane += len(house.planes)
        if walls:
            points = _wall_points(house, density, random, lambda xy: floor + rise * (xy[:, 0] - x0))
            extra.append(np.column_stack([points, np.tile([BUILDING, -1, number, 0], (len(points), 1))]))
    for number in range(trees):
        _add_tree(table, houses[number % len(houses)], random)
    table = np.vstack([table, *extra])
    table = table if ground else table[table[:, 3] != GROUND]
    classes, plane, building, roof = table[:, 3:].T.astype(np.int64)
    xyz = table[:, :3] + random.normal(0, noise, (len(table), 3))
    return Scan(
        xyz, classes, roof > 0, plane, building, np.vstack([house.planes for house in houses]), houses
    )


def _pulses(bounds: Floats, density: float, random: np.random.Generator) -> Floats:
    """Return (n, 2) pulse positions, one at random within each cell of a grid (stratified sampling)."""
    step = density**-0.5
    if np.prod(bounds[2:] - bounds[:2]) * density > MOST_POINTS:
        raise SettingError(f"this scan would have over {MOST_POINTS} points")
    x, y = np.meshgrid(np.arange(bounds[0], bounds[2], step), np.arange(bounds[1], bounds[3], step))
    return np.column_stack([x.ravel(), y.ravel()]) + random.uniform(0.1, 0.9, (x.size, 2)) * step


def _wall_points(
    house: House, density: float, random: np.random.Generator, land: Callable[[Floats], Floats]
) -> Floats:
    """Return (n, 3) points on the walls, which stand wherever the surface drops across a wing's side.

    An overhang hides the top of the wall below it. `land` gives the terrain's height at (n, 2) points.
    """
    points, hidden, house = [], SHADOW * house.overhang, replace(house, overhang=0.0)
    for start, end in house.sides():
        along = end - start
        outward = np.array([along[1], -along[0]]) / np.hypot(*along) * 1e-6
        reach = house.roof(np.linspace(start, end, 21) - outward)[0].max() - house.position[2] + 3
        count = random.poisson(WALL_SHARE * density * np.hypot(*along) * max(reach, 0))
        xy, z = (
            start + random.random((count, 1)) * along,
            house.position[2] - 3 + random.random(count) * reach,
        )
        exposed = (z < house.roof(xy - outward)[0] - hidden) & (
            z > np.maximum(house.roof(xy + outward)[0], land(xy))
        )
        points.append(np.column_stack([xy, z])[exposed])
    return np.vstack(points)


def _add_tree(table: Floats, house: House, random: np.random.Generator) -> None:
    """Add a tree beside the house, by moving some of the points in `table` up into its crown."""
    radius = random.uniform(2, 3)
    trunk = house.footprint.buffer(0.7 * radius).exterior.interpolate(random.random(), normalized=True)
    share = np.hypot(table[:, 0] - trunk.x, table[:, 1] - trunk.y) / radius
    rows = np.flatnonzero((share < 1) & (random.random(len(table)) < CANOPY))
    middle = house.position[2] + random.uniform(7, 11)
    z = middle + radius * np.sqrt(1 - share[rows] ** 2) - random.exponential(1.0, len(rows))
    above = z > table[rows, 2]
    table[rows[above], 2:] = np.column_stack(np.broadcast_arrays(z, TREE, -1, -1, 0))[above]
