"""Simulated SAR tomography (TomoSAR) of synthetic houses: mostly facades, with error along the elevation axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import SettingError
from pcroof.simulate.houses import House
from pcroof.simulate.laser import scan

LEVEL_SHARE = 0.08  # the relative density on roofs and ground, which reflect away from the radar
RANGE_NOISE = 0.05  # m, in range and along the track
GHOST_SPREAD = 10.0  # m, the standard deviation of outliers (ghost scatterers) along the elevation axis


@dataclass(frozen=True, eq=False)
class RadarScan:
    """(n, 3) points `xyz`, each with its `facade`: a row of the outward `normals`, or -1.

    `line_of_sight` points at the radar, and `elevation_axis` is the direction of the error.
    """

    xyz: Floats
    facade: Ints
    normals: Floats
    line_of_sight: Floats
    elevation_axis: Floats

    def __repr__(self) -> str:
        return (
            f"<RadarScan: {len(self.xyz)} points on {len(np.unique(self.facade[self.facade >= 0]))} facades>"
        )


def radar(
    houses: House | Sequence[House],
    *,
    look: float = 80.0,
    incidence: float = 35.0,
    density: float = 4.0,
    noise: float = 0.4,
    ghosts: float = 0.03,
    seed: int = 0,
) -> RadarScan:
    """Scan houses with a radar that looks towards the azimuth `look`, at `incidence` degrees from the vertical.

    density: scatterers for each m² of facade. noise: in metres, along the elevation axis.
    ghosts: the share of the scatterers that are thrown far along that axis. Nothing in shadow is seen.
    """
    houses = (houses,) if isinstance(houses, House) else tuple(houses)
    if not (0 < incidence < 90 and noise >= 0 and 0 <= ghosts <= 1):
        raise SettingError(
            "the incidence lies between 0 and 90 degrees, ghosts between 0 and 1, and noise above 0"
        )
    random, tilt = np.random.default_rng(seed), math.radians(incidence)
    away, up = np.array([math.sin(math.radians(look)), math.cos(math.radians(look)), 0]), np.array([0, 0, 1])
    sight, elevation = (
        up * math.cos(tilt) - away * math.sin(tilt),
        up * math.sin(tilt) + away * math.cos(tilt),
    )
    parts, normals = [scan(houses, density=LEVEL_SHARE * density, noise=0, walls=False, seed=seed).xyz], []
    top = parts[0][:, 2].max()
    for house in houses:
        floor = house.position[2]
        for start, end, side in _walls(house.footprint):
            along = end - start
            outward = np.array([along[1], -along[0]]) / np.hypot(*along) * side
            count = random.poisson(density * np.hypot(*along) * max(top - floor, 0))
            xy, z = start + random.random((count, 1)) * along, floor + random.random(count) * (top - floor)
            parts.append(
                np.column_stack([xy + outward * 1e-3, z])[
                    (z < house.roof(xy - outward * 1e-3)[0]) & (outward @ away[:2] < 0)
                ]
            )
            normals.append([*outward, 0])
    xyz, facade = np.vstack(parts), np.repeat(np.arange(len(parts)) - 1, [len(part) for part in parts])
    lit = np.ones(len(xyz), bool)
    for reach in np.arange(0.5, (top - xyz[:, 2].min()) / sight[2] + 0.5, 0.5):
        ray = xyz + reach * sight
        lit &= np.all([house.roof(ray[:, :2])[0] < ray[:, 2] for house in houses], axis=0)
    spread = np.where(random.random(lit.sum()) < ghosts, GHOST_SPREAD, noise)
    moved = (
        xyz[lit]
        + np.outer(random.normal(0, spread), elevation)
        + random.normal(0, RANGE_NOISE, (lit.sum(), 3))
    )
    return RadarScan(
        moved, np.where(spread == GHOST_SPREAD, -1, facade[lit]), np.array(normals), sight, elevation
    )


def _walls(footprint: shapely.Polygon) -> list[tuple[Floats, Floats, int]]:
    """Each wall's ends from west to east, and 1 if the house is then on its left, else -1."""
    rings = (list(ring.coords) for ring in shapely.get_rings(shapely.orient_polygons(footprint)))
    sides = sorted(
        (min(a, b), max(a, b), 1 if a < b else -1) for ring in rings for a, b in pairwise(ring) if a != b
    )
    return [(np.array(start), np.array(end), side) for start, end, side in sides]
