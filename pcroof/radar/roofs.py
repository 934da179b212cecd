"""Density-based clustering (DBSCAN) of a radar cloud's roof points, together with the facades that reach up to them.

Each cluster is one roof level. Raised points that are in no cluster and on no facade are ghosts.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints
from pcroof.planes.facades.detection import CORNER_GAP, STOREY, adjacent_pairs
from pcroof.planes.facades.facade import BAND, Facade, height_range
from pcroof.planes.facades.ridges import FEWEST_POINTS, SHORTEST

EXPECTED = 12  # roof points within the radius of clustering, on average
CORE = 5  # other points within it that make a core point; at a roof's edge half of EXPECTED are left
ROOF_ALONE = 30  # points that make a building with no facade; fewer may be a facade that was missed
RADII = 2.0, 12.0  # m: the limits of that radius
STRIP = 5.0  # m behind a facade in which the density of the roof is measured
SHARES_ABOVE = np.array(
    [0.08, 0.15, 0.25, 0.4, 0.6]
)  # of a facade's points, above the heights that are tried as a step
STRAY = 0.01  # the share of a lower stretch's points that are ghosts above its top
SPLIT_GAIN = 10.0  # the log-likelihood that a step must gain


@dataclass(frozen=True, eq=False)
class Level:
    """One roof level: the `rows` of its roof points, and the `facades` that rise to it. Either may be empty."""

    rows: Ints
    facades: list[Facade]


def split_at_steps(facade: Facade, xyz: Floats) -> list[Facade]:
    """Split a facade where its top steps by a storey or more, as in a row of buildings.

    A scan statistic finds the stretch that most surely has no points above some height, but for ghosts.
    """
    count = len(facade.rows)
    if count < 4 * FEWEST_POINTS:
        return [facade]
    t = facade.coordinates(xyz[facade.rows])[0]
    order = np.argsort(t, kind="stable")
    t, rows = t[order], facade.rows[order]
    heights = np.sort(z := xyz[rows, 2])[((1 - SHARES_ABOVE) * count).astype(np.int64)]
    shares = SHARES_ABOVE[:, None]
    ratios = np.where(z > heights[:, None], np.log(STRAY / shares), np.log((1 - STRAY) / (1 - shares)))
    sums = np.column_stack([0 * heights, ratios.cumsum(axis=1)])
    gains = sums - np.minimum.accumulate(sums, axis=1)
    level, end = np.unravel_index(gains.argmax(), gains.shape)
    if gains[level, end] < SPLIT_GAIN:
        return [facade]
    cuts = [
        cut
        for cut in (int(sums[level, :end].argmin()), int(end))
        if FEWEST_POINTS <= cut <= count - FEWEST_POINTS
    ]
    cuts = [cut for cut in cuts if SHORTEST < t[cut] < facade.length - SHORTEST]
    ends = facade.ends[0] + np.outer(
        [0, *((t[cut - 1] + t[cut]) / 2 for cut in cuts), facade.length], facade.along
    )
    parts = [
        Facade(ends[place : place + 2], own, facade.thickness, *height_range(xyz[own, 2]))
        for place, own in enumerate(np.split(rows, cuts))
    ]
    if np.ptp([part.top for part in parts]) < STOREY or min(part.length for part in parts) < SHORTEST:
        return [facade]
    return [piece for part in parts for piece in split_at_steps(part, xyz)]


def roof_density(facades: list[Facade], raised: Floats) -> tuple[int, float]:
    """Count the (n, 3) raised points in a strip behind the top of each facade. Return that and the strips' m²."""
    count, area = 0, 0.0
    for facade in facades:
        count, area = count + len(_behind(facade, raised, STRIP)), area + STRIP * facade.length
    return count, area


def cluster_radius(density: float) -> float:
    """Return the distance in metres within which the points of a roof of this density (per m²) are neighbours."""
    return float(np.clip(math.sqrt(EXPECTED / (math.pi * max(density, 1e-6))), *RADII))


def find_levels(raised: Floats, facades: list[Facade], density: float, noise: float) -> list[Level]:
    """Group (n, 3) raised points that are on no facade, and the facades, into roof levels.

    `density` is that of the roofs' points per m², and `noise` their scatter in height, in metres.
    """
    radius, count = cluster_radius(density), len(raised)
    links = _roof_links(raised, facades, radius, max(STOREY / 2, 3.5 * noise))
    cluster = _components(count, links)
    in_cluster = np.bincount(cluster, minlength=1)[cluster] > 1
    for number, facade in enumerate(facades, count):
        rows = _behind(facade, raised, radius)
        chosen = rows[~in_cluster[rows] & (np.abs(raised[rows, 2] - facade.top) < _top_tolerance(facade) / 2)]
        if len(clustered := rows[in_cluster[rows]]):
            chosen = np.append(
                chosen, clustered[cluster[clustered] == np.bincount(cluster[clustered]).argmax()]
            )
        links.append(np.column_stack([chosen, np.full(len(chosen), number)]))
    for i, j in adjacent_pairs(facades, CORNER_GAP):
        if abs(facades[i].top - facades[j].top) < STOREY * 2 / 3:
            links.append(np.array([[count + i, count + j]]))
    level = _components(count + len(facades), links)
    order = np.argsort(level, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(level[order])) + 1)
    return [
        Level(own[own < count], [facades[row - count] for row in own[own >= count]])
        for own in groups
        if len(own) >= ROOF_ALONE or (len(own) and own[-1] >= count)
    ]


def joined_levels(levels: list[Level], pairs: list[tuple[int, int]]) -> list[Level]:
    """Return the levels with each of these pairs made one."""
    group = _components(len(levels), [np.array(pairs)])
    members = [[levels[row] for row in np.flatnonzero(group == own)] for own in range(group.max() + 1)]
    return [
        Level(
            np.concatenate([level.rows for level in own]),
            [facade for level in own for facade in level.facades],
        )
        for own in members
    ]


def sharpened(facade: Facade, corrected: Floats) -> Facade:
    """Return the facade with its heights measured again on its (n, 3) points, once their error has been taken out."""
    bottom, top = height_range(corrected[:, 2])
    return replace(facade, bottom=bottom, top=top)


def _roof_links(raised: Floats, facades: list[Facade], radius: float, depth: float) -> list[Ints]:
    """Return the (k, 2) pairs of points that DBSCAN links, with neighbourhoods of this `radius` and `depth` in metres."""
    pairs = cKDTree(raised / [radius, radius, depth]).query_pairs(1, output_type="ndarray")
    core = np.bincount(pairs.ravel(), minlength=len(raised)) >= CORE
    border = np.vstack([pairs, pairs[:, ::-1]])
    border = border[~core[border[:, 0]] & core[border[:, 1]]]
    # A border point is linked to one core point only, so that it cannot join two clusters.
    links = [pairs[core[pairs].all(axis=1)], border[np.unique(border[:, 0], return_index=True)[1]]]
    cluster = _components(len(raised), links)
    # A roof's points may have a chance gap, so clusters are also joined at twice the radius, unless a facade parts them.
    rows = np.flatnonzero(np.bincount(cluster, minlength=1)[cluster] > 1)
    far = rows[
        cKDTree(raised[rows] / [2 * radius, 2 * radius, 1.3 * depth]).query_pairs(1, output_type="ndarray")
    ]
    far = far[cluster[far[:, 0]] != cluster[far[:, 1]]]
    walls = shapely.STRtree(shapely.linestrings(np.reshape([facade.ends for facade in facades], (-1, 2, 2))))
    far = np.delete(far, walls.query(shapely.linestrings(raised[far, :2]), "intersects")[0], axis=0)
    _, first, counts = np.unique(
        np.sort(cluster[far]) @ [len(raised), 1], return_index=True, return_counts=True
    )
    return [*links, far[first[counts >= CORE]]]


def _top_tolerance(facade: Facade) -> float:
    """Return the metres by which a facade's top may miss its roof. It is more where the facade has few points."""
    return STOREY + 3 * (facade.top - facade.bottom) / len(facade.rows)


def _behind(facade: Facade, raised: Floats, depth: float) -> Ints:
    """Return the rows of the points that could be the roof within `depth` metres behind a facade's own band."""
    rows = np.flatnonzero(np.abs(raised[:, 2] - facade.top) < _top_tolerance(facade))
    t, d = facade.coordinates(raised[rows])
    behind = -d - BAND * facade.thickness
    return rows[(t > 0) & (t < facade.length) & (d < 0) & (behind < depth)]


def _components(size: int, links: list[Ints]) -> Ints:
    first, second = np.vstack(links).T
    graph = sparse.coo_array((np.ones(len(first), bool), (first, second)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)
