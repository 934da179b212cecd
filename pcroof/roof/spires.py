"""Fitting a regular pyramid to a spire by trimmed least squares, as its sides have too few points for planes."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.surface.points import LEAST_POINTS

LEAST_HEIGHT = 2.0  # m
LEAST_SLOPE = 1.5  # 56°: a flatter roof has planes, or is no spire
RADII = 0.7, 6.0  # m at the foot: a thinner thing is a mast
OFF = 0.2  # m in plan by which a point may miss it
ROUND = 0.2  # of the radius: by how much a square misses a circle
PURITY = 0.75  # share of all points over its foot that lie on it; in a crown most lie within
EIGHT_SIDED = 1.3  # m of radius, under which eight sides would be slivers
EVEN = 1.6  # the median slope from the tip to its points, over the lower quartile, at the most
ROUNDS = 5


@dataclass(frozen=True)
class Spire:
    """A pyramid whose sides face along the unit `normals`. It holds these `rows` of the points."""

    centre: complex
    top: float
    slope: float
    radius: float
    normals: ComplexXY
    rows: Ints

    def samples(self, spacing: float) -> tuple[Floats, Ints]:
        """(n, 3) places all over it, at most `spacing` apart, and the side of each."""
        count = int(2 * self.radius / spacing) + 3
        out, across = np.meshgrid(np.linspace(0.1, 1, count) * self.radius, np.linspace(-0.9, 0.9, count))
        side = (out * (1 + 1j * across * np.tan(np.pi / len(self.normals)))).ravel()
        positions, heights = np.outer(self.normals, side).ravel(), np.tile(side.real, len(self.normals))
        xyz = np.column_stack([as_xy(self.centre + positions), self.top - self.slope * heights])
        return xyz, np.repeat(np.arange(len(self.normals)), len(side))


def spire_among(xyz: Floats, loose: Ints) -> Spire | None:
    """The spire that these rows of (n, 3) points make, if they make one."""
    tip = xyz[loose[xyz[loose, 2].argmax()]]
    positions, depths = as_complex(xyz - tip), tip[2] - xyz[:, 2]
    loose = loose[np.abs(positions[loose]) < RADII[1]]
    if len(loose) < LEAST_POINTS or depths[loose].max() < LEAST_HEIGHT:
        return None
    # Round the tip, a spire falls away evenly. A chimney or a crown does not.
    slopes = np.sort(depths[loose] / (np.abs(positions[loose]) + OFF))
    if not LEAST_SLOPE * 2 / 3 < slopes[len(slopes) // 4] > slopes[len(slopes) // 2] / EVEN:
        return None
    clear = loose[
        depths[loose] < depths[loose].max() - OFF
    ]  # of the roof round its foot, which would flatten it
    shapes = [_fit(positions[clear], depths[clear], sides) for sides in (4, 8)]
    _, centre, tip_radius, spread, normals = min(shapes, key=lambda shape: shape[0])
    radii = _radii(positions - centre, normals)
    on = np.abs(radii - tip_radius - spread * depths) < OFF + 0.05 * radii
    held = loose[on[loose]]
    if len(held) < LEAST_POINTS or not 0 < spread < 1 / LEAST_SLOPE or np.ptp(depths[held]) < LEAST_HEIGHT:
        return None
    radius = tip_radius + spread * float(np.quantile(depths[held], 0.97))
    quarters = np.unique(np.floor(np.angle(positions[held] - centre) * 2 / np.pi))
    over = radii < 0.85 * radius
    if (
        radius < RADII[0]
        or len(quarters) < 3
        or abs(tip_radius) > RADII[0]
        or on[over].sum() < PURITY * over.sum()
    ):
        return None
    normals = normals[::2] if radius < EIGHT_SIDED and len(normals) > 4 else normals
    top, rows = tip[2] + tip_radius / spread, np.flatnonzero(on & (radii <= radius + OFF))
    return Spire(centre + complex(*tip[:2]), top, 1 / spread, radius, normals, rows)


def _radii(arms: ComplexXY, normals: ComplexXY) -> Floats:
    return dot(arms[:, None], normals).max(axis=1)


def _fit(positions: ComplexXY, depths: Floats, sides: int) -> tuple[float, complex, float, float, ComplexXY]:
    """The misfit, centre, radius at no depth, its growth with depth, and normals of a pyramid with so many sides."""
    centre, tip_radius, radii = 0j, 0.0, np.abs(positions)
    spread = float(np.median(radii / (depths + 0.1)))
    for round_ in range(ROUNDS):
        arms = positions - centre
        misses = radii - tip_radius - spread * depths
        kept = np.abs(misses) < OFF + (ROUND * radii + 0.5) / (1 + round_)
        # The corners stand out from the mean radius, which gives the turn.
        bulges = np.abs(arms) - (tip_radius + spread * depths)
        bulges -= bulges @ kept / max(kept.sum(), 1)
        corner = np.angle((bulges * kept) @ np.exp(1j * sides * np.angle(arms))) / sides
        normals = np.exp(1j * (corner + np.pi * (2 * np.arange(sides) + 1) / sides))
        facing = normals[dot(arms[:, None], normals).argmax(axis=1)]
        design = np.column_stack([facing.real, facing.imag, np.ones(len(arms)), depths])
        x, y, tip_radius, spread = np.linalg.lstsq(design[kept], dot(positions, facing)[kept])[0].tolist()
        centre = complex(x, y)
        radii = _radii(positions - centre, normals)
    misfit = np.minimum(np.abs(radii - tip_radius - spread * depths), OFF).sum()
    return float(misfit), centre, tip_radius, spread, normals
