"""Yearly irradiation of each roof face, averaged over the horizons of sample points on a Fibonacci lattice."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pcroof.building.result import Building
from pcroof.core.arrays import Floats
from pcroof.core.earth import compass
from pcroof.roof.result import Face, Roof
from pcroof.solar.sky import SECTORS, Sky, directions
from pcroof.solar.skyline import REACH, Skyline
from pcroof.solid.shell import triangulated

AREA_PER_HORIZON = 3.0  # m² of face that one horizon stands for, about the size of a panel or two
MIN_HORIZONS, MAX_HORIZONS = 3, 100  # for one face
# The rays of one horizon are shared among this many points, because shade varies more across a face than between
# neighbouring directions.
GROUP = 9
GOLDEN = (5**0.5 - 1) / 2


def with_sun(building: Building, sky: Sky, skyline_over: Callable[[Floats], Skyline]) -> Building:
    """Return the building with `irradiation` and `shading` set on each face.

    `skyline_over` returns the surface model that covers a box (x0, y0, x1, y1), in metres.
    """
    if not building.faces:
        return building
    axes = compass(building._frame, building.faces[0].rings[0][0, :2])
    rays = directions(np.arange(SECTORS) * 2 * np.pi / SECTORS, np.zeros(1))[:, :2] @ axes

    def lit_roof(roof: Roof) -> Roof:
        skyline = skyline_over(np.array(roof.outline.bounds) + REACH * np.array([-1, -1, 1, 1]))
        return replace(roof, faces=tuple(lit_face(face, skyline) for face in roof.faces))

    def lit_face(face: Face, skyline: Skyline) -> Face:
        horizons = skyline.horizons(sample_points(face), face.normal, rays)
        found, in_the_open = sky.irradiation(np.append(axes @ face.normal[:2], face.normal[2]), horizons)
        return replace(face, irradiation=found, shading=max(1 - found / in_the_open, 0.0))

    return replace(building, roofs=tuple(map(lit_roof, building.roofs)))


def sample_points(face: Face) -> Floats:
    """Return (p, GROUP, 3) points on a face, each of which stands for an equal share of its area.

    They form a Fibonacci lattice that is laid over the face's triangles in turn. Each group gives one horizon.
    """
    corners = np.vstack(face.rings)
    a, b, c = corners[triangulated(face.rings).T]
    if not len(a):
        return corners[:, None]
    u, v = b - a, c - a
    ends = np.append(0, np.cumsum(np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) + 1e-12))
    steps = np.arange(GROUP * int(np.clip(face.area / AREA_PER_HORIZON, MIN_HORIZONS, MAX_HORIZONS))) + 0.5
    own, within = np.divmod(np.interp(steps / len(steps) * ends[-1], ends, np.arange(len(ends))), 1)
    own, across = own.astype(int), (steps * GOLDEN % 1)[:, None]
    points = a[own] + np.sqrt(within)[:, None] * ((1 - across) * u[own] + across * v[own])
    return points.reshape(-1, GROUP, 3)
