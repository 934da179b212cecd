"""The areas of a building's shell, and its party walls by intersecting its walls with its neighbours' in their plane."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely.affinity import affine_transform

from pcroof.core.arrays import Floats, Ints
from pcroof.footprints.blocks import WALL_TO_WALL
from pcroof.solid.shell import GROUND, ROOF, WALL, Solid

FACING = np.cos(np.radians(10))  # between two walls that are one party wall

Patch = tuple[int, shapely.Geometry]  # a wall's index, and a part of it in metres along it and upwards


@dataclass(frozen=True)
class Walls:
    """(n, 3) `corners`, ring after ring; each wall's `first` among them; its outward `normals` as x + iy."""

    corners: Floats
    first: Ints
    normals: np.ndarray

    @cached_property
    def ends(self) -> np.ndarray:
        """(2, w) each wall's ends in plan, as x + iy."""
        positions = self.corners[:, :2] @ np.array([1, 1j])
        wall = np.repeat(np.arange(len(self.first)), np.diff(self.first, append=len(positions)))
        along = ((positions - positions[self.first][wall]) / self.normals[wall]).imag
        reach = np.array([np.minimum.reduceat(along, self.first), np.maximum.reduceat(along, self.first)])
        return positions[self.first] + 1j * self.normals * reach

    def seen(self, wall: int, origin: complex, normal: complex) -> shapely.Geometry:
        """A wall as seen along `normal`."""
        corners = self.corners[
            self.first[wall] : self.first[wall + 1] if wall + 1 < len(self.first) else None
        ]
        along = ((corners[:, :2] @ np.array([1, 1j]) - origin) / normal).imag
        shape = shapely.polygons(np.column_stack([along, corners[:, 2]]))
        return shape if shape.is_valid else shapely.make_valid(shape)


def shell_areas(solids: Sequence[Solid]) -> dict[str, Any]:
    """Building's areas in m², as if it stood alone."""
    areas = np.concatenate([np.linalg.norm(solid.area_vectors(), axis=1) for solid in solids])
    kinds = np.concatenate([solid.kinds for solid in solids])
    names = {"outer_wall_area": WALL, "roof_area": ROOF, "floor_area": GROUND}
    return {"party_wall_area": 0.0} | {
        name: float(areas[kinds == kind].sum()) for name, kind in names.items()
    }


def walls_of(solids: Sequence[Solid]) -> Walls:
    """The upright surfaces of a building."""
    rings, normals = [], []
    for solid in solids:
        for surface, kind, (x, y, _) in zip(solid.surfaces, solid.kinds, solid.area_vectors().tolist()):
            if kind == WALL:
                rings.append(solid.vertices[list(surface[0])])
                normals.append(complex(x, y))
    return Walls(np.vstack(rings), np.cumsum([0, *map(len, rings[:-1])]), normals / np.abs(normals))


def shared_patches(some: Walls, others: Walls) -> Iterator[tuple[Patch, Patch]]:
    """Yield each area over which two buildings' walls stand face to face, as a patch of either's wall."""
    (start, end), normals = some.ends, some.normals
    # The others' ends in each wall's own frame: out from it, and along it.
    first, last = (others.ends[:, None, :] - start[:, None]) / normals[:, None]
    low, high = np.maximum(last.imag, 0), np.minimum(first.imag, np.abs(end - start)[:, None])
    facing = (others.normals / normals[:, None]).real < -FACING
    for own, other in zip(*np.nonzero(facing & (high > low))):
        ends = np.array([last[own, other], first[own, other]])
        if abs(np.interp((low[own, other] + high[own, other]) / 2, ends.imag, ends.real)) <= WALL_TO_WALL:
            ours = some.seen(own, start[own], normals[own]) & others.seen(other, start[own], normals[own])
            # The other wall starts at `first` and runs the opposite way, at the same heights.
            theirs = affine_transform(ours, [-1, 0, 0, 1, first[own, other].imag, 0])
            yield (int(own), ours), (int(other), theirs)


def covered_area(patches: Iterable[Patch]) -> float:
    """The m² of a building's walls that some patches cover. What two neighbours both cover counts once."""
    by_wall = defaultdict(list)
    for wall, shape in patches:
        by_wall[wall].append(shape)
    shapes = (shapely.union_all(own) if own[1:] else own[0] for _, own in sorted(by_wall.items()))
    return float(sum(shape.area for shape in shapes))
