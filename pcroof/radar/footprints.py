"""The footprint of one roof level of a radar cloud, from its facades and from its roof points as a Poisson process.

A roof point votes for inside, and a point of the ground or of a lower roof for outside. Land with no points counts
against being inside by the number of points expected there, unless it lies in a radar shadow. A facade votes for
inside just behind it and for outside just in front.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats
from pcroof.planes.facades.detection import STOREY
from pcroof.planes.facades.facade import BAND, Facade
from pcroof.radar.looks import Looks
from pcroof.radar.outline import Votes, voted_polygons
from pcroof.radar.roofs import cluster_radius

POINT_WEIGHT = 3.0  # the log of how much denser a roof's points are than the ghosts at their height
FACADE_WEIGHT = 2.0  # for each metre of a facade
BORDER = 0.8  # the price of a border one point spacing long
SPARSEST = 0.01  # roof points per m², below which their absence says nothing more
LINE_GAP = 0.8  # m: parallel lines closer than this are one line
NARROWEST = 2.0  # m: a narrower strip beside a higher building is an error of the two outlines
SMALLEST = 15.0  # m²


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What lies around a roof level at the height `top`.

    `lower` is (n, 2) points of the ground and of lower roofs, and `higher` (m, 3) points of buildings that may cast a
    shadow on it. `taken` is the footprints of the higher levels.
    """

    top: float
    lower: Floats
    higher: Floats
    taken: shapely.Geometry


def level_footprints(
    roof: Floats, facades: list[Facade], around: Surroundings, density: float, looks: Looks
) -> list[shapely.Polygon]:
    """Return the footprints of a level with (n, 2) `roof` points at `density` per m², and these facades."""
    axes = _main_axes(roof, facades)
    facades = _squared([replace(facade, ends=facade.ends @ axes.T) for facade in facades], looks.plan_noise)
    roof, radius = roof @ axes.T, cluster_radius(density)
    seen = np.vstack([roof, *(facade.ends for facade in facades)])
    low, high = seen.min(axis=0) - radius / 2, seen.max(axis=0) + radius / 2
    step = max(radius / 2, math.sqrt(np.prod(high - low)) / 60)
    lattice = np.reshape(np.meshgrid(*map(np.arange, low + step / 2, high, [step, step])), (2, -1)).T
    lower = around.lower @ axes.T
    density = max(density, SPARSEST)
    unobserved = in_shadow(lattice @ axes, around.top, around.higher, looks, radius / 2)
    unobserved |= shapely.contains_xy(around.taken, *(lattice @ axes).T)
    parts = [
        (roof, POINT_WEIGHT),
        (lower[((lower > low) & (lower < high)).all(axis=1)], -POINT_WEIGHT),
        (lattice[unobserved], 0.9 * density * step**2),
        (lattice[_enclosed(lattice, facades)], 2 * SPARSEST * step**2),
        (_party_walls(around.taken, roof @ axes, radius) @ axes.T, FACADE_WEIGHT / 2),
    ]
    for facade in facades:
        count = math.ceil(2 * facade.length)
        stations = facade.ends[0] + np.outer(
            (np.arange(count) + 0.5) / count, facade.ends[1] - facade.ends[0]
        )
        # The roof points within the facade's band were taken for its own, so the band is not held to be empty.
        weight = (FACADE_WEIGHT + density * BAND * facade.thickness) * facade.length / count
        offset = facade.normal * LINE_GAP / 3
        parts += [(stations - offset, weight), (stations + offset, -weight)]
    weights = np.concatenate([np.full(len(xy), weight) for xy, weight in parts])
    votes = Votes(np.vstack([xy for xy, _ in parts]), weights, density, BORDER * math.sqrt(density))
    polygons = voted_polygons(_candidate_lines(seen, facades, low, high, step), votes)
    shape = shapely.transform(shapely.union_all(polygons), lambda xy: xy @ axes)
    if shape.intersects(around.taken):
        shape = shape.difference(around.taken)
        wide = shape.buffer(-NARROWEST / 2, join_style="mitre").buffer(NARROWEST / 2, join_style="mitre")
        shape = wide.simplify(0.01)
    return [
        part
        for part in shapely.get_parts(shape)
        if part.area >= SMALLEST and part.buffer(-NARROWEST / 2).area
    ]


def in_shadow(xy: Floats, height: float, higher: Floats, looks: Looks, reach: float) -> Bools:
    """Mark the (n, 2) positions at this height that the (m, 3) `higher` points hide from every look.

    Those points are projected along the line of sight down to the height, and hide what is within `reach` metres.
    """
    higher = higher[higher[:, 2] > height + STOREY + BAND * looks.height_noise]
    if not len(higher):
        return np.zeros(len(xy), bool)
    lengths, hidden = (
        (higher[:, 2] - height) * math.tan(math.radians(looks.incidence)),
        np.ones(len(xy), bool),
    )
    for away in looks.away:
        hidden &= (
            cKDTree(higher[:, :2] + np.outer(lengths, away)).query(xy, distance_upper_bound=reach)[0] < reach
        )
    return hidden


def _main_axes(roof: Floats, facades: list[Facade]) -> Floats:
    """Return the (2, 2) rotation that lays most of the facades' length along the axes, or else the roof's box."""
    if facades:
        # Directions that differ by right angles are equal once their angles are multiplied by four.
        turns = np.array([complex(*facade.along) ** 4 for facade in facades])
        weights = np.array([facade.length**2 for facade in facades])
        alike = np.abs(np.angle(turns[:, None] / turns)) < 4 * np.radians(6)
        angle = np.angle((weights * turns)[alike[(alike @ weights).argmax()]].sum()) / 4
    else:
        box = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(roof)))
        angle = np.angle(complex(*(box[0] - box[min(1, len(box) - 1)])))
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _squared(facades: list[Facade], noise: float) -> list[Facade]:
    """Turn onto an axis the facades whose ends then move by less than the noise, and line up those that nearly do."""
    offsets: tuple[list[float], list[float]] = ([], [])
    result = []
    for facade in sorted(facades, key=lambda facade: -len(facade.rows)):
        ends, axis = facade.ends.copy(), int(np.abs(facade.along).argmin())
        if np.ptp(ends[:, axis]) < min(2 * max(noise, LINE_GAP / 2), facade.length / 4):
            offset = float(ends[:, axis].mean())
            ends[:, axis] = offset = next(
                (old for old in offsets[axis] if abs(old - offset) < LINE_GAP), offset
            )
            offsets[axis].append(offset)
        result.append(replace(facade, ends=ends))
    return result


def _candidate_lines(seen: Floats, facades: list[Facade], low: Floats, high: Floats, step: float) -> Floats:
    """Return (m, 2, 2) segments across the box from `low` to `high`, on which the footprint's sides may lie.

    They are the facades' lines, then lines along the axes through the facades' ends, through the outermost of the
    (n, 2) `seen` points, and at every `step`, and last the long diagonal sides of those points' convex hull.
    """
    lines, ends = [], np.reshape([facade.ends for facade in facades], (-1, 2, 2))
    on_axis = ends[:, 0] == ends[:, 1]
    for axis in (0, 1):
        offsets = [low[axis], high[axis], *np.unique(ends[on_axis[:, axis], 0, axis])]
        wanted = [(offset, 1.5 * LINE_GAP) for offset in ends[:, :, axis].ravel()]
        wanted += [(offset, step / 2) for offset in (seen[:, axis].min(), seen[:, axis].max())]
        wanted += [(offset, 0.6 * step) for offset in np.arange(low[axis], high[axis], step)]
        for offset, gap in wanted:
            if min(abs(offset - old) for old in offsets) >= gap:
                offsets.append(offset)
        across = np.tile([low, high], (len(offsets), 1, 1))
        across[:, :, axis] = np.array(offsets)[:, None]
        lines.append(across)
    hull = shapely.get_coordinates(shapely.multipoints(seen).convex_hull.simplify(step / 2))
    sides = np.stack([hull[:-1], hull[1:]], axis=1)
    oblique = np.vstack(
        [ends[~on_axis.any(axis=1)], sides[np.abs(sides[:, 1] - sides[:, 0]).min(axis=1) > 3 * step]]
    )
    along = oblique[:, 1] - oblique[:, 0]
    longer = 4 * step * along / np.linalg.norm(along, axis=1, keepdims=True)
    return np.vstack([*lines, oblique + np.stack([-longer, longer], axis=1)])


def _enclosed(xy: Floats, facades: list[Facade]) -> Bools:
    """Mark the positions behind two facades that face different ways. This closes a corner with no roof points."""
    total, count = np.zeros((len(xy), 2)), np.zeros(len(xy))
    for facade in facades:
        t, d = facade.coordinates(xy)
        behind = (t > 0) & (t < facade.length) & (d < 0)
        total[behind] += facade.normal
        count += behind
    return np.hypot(*total.T) < 0.9 * count


def _party_walls(taken: shapely.Geometry, roof: Floats, radius: float) -> Floats:
    """Return positions, a metre apart, just within the higher buildings that the (n, 2) roof points come up to."""
    stations = shapely.get_coordinates(shapely.segmentize(taken.buffer(-LINE_GAP, join_style="mitre"), 1.0))
    if not (len(stations) and len(roof)):
        return np.empty((0, 2))
    return stations[cKDTree(roof).query(stations)[0] < radius * 2 / 3]
