"""The buildings of a city model as its file has them, whichever format that is."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from pcroof.core.arrays import Floats
from pcroof.solid.shell import GROUND, ROOF, SOFFIT, WALL, Solid

Rings = Sequence[Floats]  # a polygon's (k, 3) rings, the outer one first

UPRIGHT = 0.1  # the vertical part of a unit normal below which a polygon with no semantics is a wall (84°)
LEAK = 1e-3  # share of a solid's area that may be missing or flipped, as rounding leaves slivers
AT_THE_FOOT = 0.01  # share of a solid's height within which a polygon with no semantics is its floor


@dataclass(frozen=True, eq=False, repr=False)
class StoredSolid(Solid):
    """One geometry of a building in a city model. Unlike pcroof's own solids, it may be invalid.

    lod: its level of detail as the file gives it, such as "2" or "2.2".
    closed: whether the file calls it a solid. Otherwise it is a collection of surfaces.
    part, part_attributes: the id and the attributes of the building part that has it, if it is a part's.
    """

    lod: str = ""
    closed: bool = True
    part: str | None = None
    part_attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_watertight(self) -> bool:
        """Whether `volume` means anything: the area vectors of a closed surface add up to zero."""
        vectors = self.area_vectors()
        return bool(np.abs(vectors.sum(axis=0)).max() < LEAK * np.abs(vectors).sum())


@dataclass(frozen=True, eq=False)
class CityBuilding:
    """A building, with the `solids` of all its parts at all levels of detail, LoD0 among them.

    Coordinates are the file's, with the easting or the longitude first. A surface that the file gives no
    semantics is a wall, a roof, a floor or an overhang's underside by the way that it faces.

    left_out: the types of the building's other objects, such as BuildingInstallation, which were not read.
    """

    id: str
    attributes: Mapping[str, Any]
    solids: tuple[StoredSolid, ...]
    left_out: tuple[str, ...] = ()

    @property
    def finest_solids(self) -> tuple[StoredSolid, ...]:
        """The most detailed solids of each part. There are none if the building has only LoD0."""
        bodies = [solid for solid in self.solids if solid.lod >= "1"]
        finest = {solid.part: solid.lod for solid in sorted(bodies, key=lambda solid: solid.lod)}
        # A coarse shell round the whole building is superseded by the finer ones of its parts.
        if None in finest and finest[None] < max(finest.values()):
            del finest[None]
        return tuple(solid for solid in bodies if finest.get(solid.part) == solid.lod)

    @cached_property
    def footprint(self) -> shapely.Geometry | None:
        """The building in plan: its LoD0, or else its floors, or else its roofs. None if it has no area."""
        for solids, kinds in (
            ([solid for solid in self.solids if solid.lod < "1"], (GROUND, ROOF)),
            (self.finest_solids, (GROUND,)),
            (self.finest_solids, (ROOF,)),
        ):
            if not (plan := _plan(solids, kinds)).is_empty:
                return plan
        return None

    def transformed(self, convert: Callable[[Floats], Floats]) -> "CityBuilding":
        """Return the building with `convert` applied to the (n, 3) vertices of each solid."""
        return replace(
            self, solids=tuple(replace(own, vertices=convert(own.vertices)) for own in self.solids)
        )


@dataclass(frozen=True)
class CityModel:
    """An open city model. Each call of `buildings` reads the file from its start, a building at a time."""

    path: Path
    crs: CRS | None
    buildings: Callable[[], Iterator[CityBuilding]]


def stored_solid(
    polygons: Sequence[Rings], kinds: Sequence[str | None], lod: str, closed: bool
) -> StoredSolid | None:
    """Index the vertices of some polygons, and infer the `kinds` that are None. Returns None for no polygons.

    Repeated vertices are dropped, and so are rings that then have fewer than three.
    """
    rows: dict[tuple[float, ...], int] = {}

    def indexed(ring: Floats) -> tuple[int, ...]:
        corners = list(map(tuple, ring.tolist()))
        corners = [own for own, following in zip(corners, corners[1:] + corners[:1]) if own != following]
        return tuple(rows.setdefault(own, len(rows)) for own in corners) if len(corners) > 2 else ()

    surfaces = [
        ((outer, *filter(None, map(indexed, rings[1:]))), kind)
        for rings, kind in zip(polygons, kinds, strict=True)
        if len(rings) and (outer := indexed(rings[0]))
    ]
    if not surfaces:
        return None
    vertices, shell = np.array(list(rows), float), tuple(rings for rings, _ in surfaces)
    if vertices.shape[1] != 3 or not np.isfinite(vertices).all():
        raise ValueError("a vertex is not three finite numbers")
    solid = StoredSolid(vertices, shell, tuple(kind or "" for _, kind in surfaces), lod, closed)
    if all(solid.kinds):
        return solid
    return replace(
        solid, kinds=tuple(own or other for own, other in zip(solid.kinds, _inferred_kinds(solid)))
    )


def _inferred_kinds(solid: StoredSolid) -> list[str]:
    if solid.lod < "1":
        return [GROUND] * len(solid.surfaces)
    # A plan in degrees is scaled to about metres, or else every sloping roof would pass for a wall.
    extent = np.ptp(solid.vertices, axis=0)
    in_degrees = 0 < extent[:2].max() < 1e-3 * extent[2]
    scaled = replace(solid, vertices=solid.vertices * [1e5, 1e5, 1]) if in_degrees else solid
    areas, z = scaled.area_vectors(), solid.vertices[:, 2]
    upward = areas[:, 2] / np.maximum(np.linalg.norm(areas, axis=1), 1e-12)
    upward = upward * np.sign(scaled.volume) if solid.closed else np.abs(upward)
    tops = np.array([z[list(rings[0])].max() for rings in solid.surfaces])
    tests = [np.abs(upward) < UPRIGHT, tops < z.min() + AT_THE_FOOT * extent[2], upward > 0]
    kinds = np.select(tests, [WALL, GROUND, ROOF], SOFFIT)
    return (kinds if GROUND in kinds else np.where(kinds == SOFFIT, GROUND, kinds)).tolist()


def _plan(solids: Sequence[Solid], kinds: Sequence[str]) -> shapely.Geometry:
    """Return the union in plan of the surfaces of these kinds."""
    polygons = [
        shapely.Polygon(rings[0], rings[1:])
        for solid in solids
        for surface, kind in zip(solid.surfaces, solid.kinds)
        if kind in kinds
        for rings in [[solid.vertices[list(ring), :2] for ring in surface]]
    ]
    if len(polygons) == 1 and polygons[0].is_valid:
        return shapely.orient_polygons(polygons[0])
    valid = shapely.make_valid(np.array(polygons, object), method="structure", keep_collapsed=False)
    return shapely.orient_polygons(shapely.union_all(valid))
