"""Stitching separate surfaces into one solid: coplanar walls are merged, and collinear vertices dropped."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.geometry.components import components
from pcroof.solid.shell import PRECISION, ROOF, WALL, Solid
from pcroof.solid.wall_plan import XY

IN_LINE = 2e-3  # radians between walls that are one; rounding turns a short wall by about as much

Corner = tuple[XY, float]  # a place in plan, and a height
Surface = tuple[str, list[list[Corner]]]  # its kind and its rings


def solid_of(surfaces: list[Surface], origin: Floats, unit: Floats) -> Solid:
    """Moved to `origin`, and rounded as outputs in these (3,) units are."""
    walls = [rings[0] for kind, rings in surfaces if kind == WALL]
    surfaces = [own for own in surfaces if own[0] != WALL] + [(WALL, [ring]) for ring in _whole(walls)]
    uses = Counter(corner for _, rings in surfaces for ring in rings for corner in ring)
    # Roof faces that meet in plan keep the same corners there, also across a step.
    on_roof = [corner for kind, rings in surfaces if kind == ROOF for ring in rings for corner in ring]
    needed = {corner[0] for corner in on_roof if uses[corner] != 2}
    uses.update({corner: 2 for corner in on_roof if corner[0] in needed})
    number: dict[Corner, int] = {}

    def numbered(ring: list[Corner]) -> tuple[int, ...]:
        kept = [corner for corner in ring if uses[corner] != 2]
        return tuple(number.setdefault(corner, len(number)) for corner in (kept if len(kept) > 2 else ring))

    rings = tuple(tuple(map(numbered, own)) for _, own in surfaces)
    vertices, step = np.array([(*place, z) for place, z in number]) + origin, PRECISION * unit
    return Solid(np.rint(vertices / step) * step, rings, tuple(kind for kind, _ in surfaces))


def _whole(walls: list[list[Corner]]) -> Iterator[list[Corner]]:
    """Each ring starts at the end of its foot, and ends at the start of it."""
    ways = np.array([complex(*ring[0][0]) - complex(*ring[-1][0]) for ring in walls])
    owner = {side: wall for wall, ring in enumerate(walls) for side in pairwise(ring + ring[:1])}
    pairs = np.array([(wall, owner.get((b, a), wall)) for (a, b), wall in owner.items()]).T
    pairs = pairs[:, np.abs(np.angle(ways[pairs[0]] / ways[pairs[1]])) < IN_LINE]
    groups = defaultdict(list)
    for ring, group in zip(walls, components(len(walls), pairs[0].copy(), pairs[1].copy())[1].tolist()):
        groups[group].append(ring)
    for rings in groups.values():
        yield from [ring] if (ring := _round(rings)) else rings


def _round(rings: list[list[Corner]]) -> list[Corner]:
    """The one ring round all of these; empty if they touch in a corner or leave a hole."""
    sides = dict.fromkeys(side for ring in rings for side in pairwise(ring + ring[:1]))
    outer = [(a, b) for a, b in sides if (b, a) not in sides]
    following, ring = dict(outer), [corner for corner, _ in outer[:1]]
    while ring and len(ring) < len(outer):
        ring.append(following[ring[-1]])
    return ring if len(set(ring)) == len(outer) else []
