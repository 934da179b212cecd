"""Classification of a radar cloud's points into facades, ground, roofs and ghosts, for one tile at a time."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from scipy.special import chdtri

from pcroof.core.arrays import Floats
from pcroof.planes.facades.detection import facade_labels, find_facades
from pcroof.planes.facades.facade import Facade, thickest
from pcroof.radar.looks import Looks, facade_table, fit_looks
from pcroof.radar.roofs import Level, cluster_radius, find_levels, roof_density, split_at_steps
from pcroof.radar.terrain import heights_at, smooth_ground, terrain_nodes

GHOST, GROUND, FACADE, ROOF = range(4)
KINDS = ("ghost", "ground", "facade", "roof")
LOWEST = 2.5  # m: the least height of a building
USUAL_NOISE = 0.5  # m, which is assumed where there is no facade to measure it on
USUAL_DENSITY = 0.1  # roof points per m², likewise
PROBE = 10  # points in each neighbourhood whose plane measures the noise in height


@dataclass(frozen=True, eq=False)
class Measurements:
    """What a tile adds to the estimate of the acquisition.

    `facades` is a `facade_table`. `variances` are those of the heights about small planes on the roofs and on the ground.
    `roof_points` were counted on `roof_area` m².
    """

    facades: Floats
    variances: tuple[Floats, Floats]
    roof_points: int
    roof_area: float


@dataclass(frozen=True)
class Acquisition:
    """What holds for a whole radar cloud: its `looks`, and the `roof_density` in points per m²."""

    looks: Looks
    roof_density: float


@dataclass(frozen=True, eq=False)
class Classified:
    """The `kinds` (n,) of the points, as indices into KINDS, and what was found on the way.

    `ground` is (g, 3) points on the terrain, without their noise. `areas` are polygons, each of which covers all the
    points of one or more buildings.
    """

    kinds: np.ndarray
    facades: list[Facade]
    ground: Floats
    areas: list[shapely.Geometry]
    measurements: Measurements


def classify_points(xyz: Floats) -> Classified:
    """Classify (n, 3) distinct points, in metres about a nearby origin."""
    facades = find_facades(xyz)
    noise = thickest(facades) if facades else USUAL_NOISE
    loose = np.flatnonzero(facade_labels(facades, len(xyz)) < 0)
    nodes = terrain_nodes(xyz, noise)
    above, band = xyz[loose, 2] - heights_at(nodes, xyz[loose, :2]), max(LOWEST * 0.7, 3 * noise)
    on_ground, raised = loose[np.abs(above) < band], loose[above >= band]
    ground = smooth_ground(xyz, on_ground, nodes)
    pieces = [piece for facade in facades for piece in split_at_steps(facade, xyz)]
    count, area = roof_density(pieces, xyz[raised])
    density = count / area if area else USUAL_DENSITY
    kinds, outlines = np.full(len(xyz), GHOST, np.uint8), []
    kinds[on_ground] = GROUND
    for facade in facades:
        kinds[facade.rows] = FACADE
    for level in find_levels(xyz[raised], pieces, density, noise):
        rows = raised[level.rows]
        if level.facades or np.median(xyz[rows, 2] - heights_at(nodes, xyz[rows, :2])) > band + LOWEST / 2:
            kinds[rows] = ROOF
            outlines.append(
                _hull(level, xyz[rows]).buffer(max(3 * noise, cluster_radius(density) / 2), quad_segs=2)
            )
    variances = _height_variances(xyz[kinds == ROOF]), _height_variances(xyz[on_ground])
    measurements = Measurements(facade_table(facades), variances, count, area)
    return Classified(
        kinds, facades, ground, list(shapely.get_parts(shapely.union_all(outlines))), measurements
    )


def acquisition_of(tiles: list[Measurements]) -> Acquisition | None:
    """Estimate the acquisition from the measurements of all tiles, or return None if none has a facade."""
    if not any(len(tile.facades) for tile in tiles):
        return None
    variances = [np.concatenate(own) for own in zip(*(tile.variances for tile in tiles))]
    # On a plane, a probe's variance is σ² times χ² / (k − 3). The median ignores those that cross a ridge.
    scale = (PROBE - 3) / chdtri(PROBE - 3, 0.5)
    # Pitched roofs and rough ground both add to the noise, so the smoother of the two is believed.
    height_noise = min(
        (float(np.sqrt(np.median(own) * scale)) for own in variances if len(own)), default=None
    )
    looks = fit_looks(np.vstack([tile.facades for tile in tiles]), height_noise)
    return Acquisition(looks, sum(tile.roof_points for tile in tiles) / sum(tile.roof_area for tile in tiles))


def _hull(level: Level, roof: Floats) -> shapely.Geometry:
    return shapely.multipoints(
        np.vstack([roof[:, :2], *(facade.ends for facade in level.facades)])
    ).convex_hull


def _height_variances(xyz: Floats) -> Floats:
    """Return the variance of the heights about the least-squares plane, for up to 200 neighbourhoods in plan."""
    if len(xyz) < 4 * PROBE:
        return np.empty(0)
    around = xyz[cKDTree(xyz[:, :2]).query(xyz[:: len(xyz) // 200 + 1, :2], PROBE)[1]]
    around -= around.mean(axis=1, keepdims=True)
    plan, z = around[:, :, :2], around[:, :, 2:]
    return ((z - plan @ (np.linalg.pinv(plan) @ z)) ** 2).sum(axis=(1, 2)) / (PROBE - 3)
