"""`Roof` and `Face`, the roof model that users see, and how they are read off a partition."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.axes import USUAL
from pcroof.geometry.grid import Raster, grid_around, longest_side
from pcroof.planes.plane import azimuth_of, slope_of
from pcroof.roof.boundaries import Boundary, adjacency_matrix, classify, detail_faces, junctions
from pcroof.roof.error_map import Detail, deviations, face_image, missing_planes, saq
from pcroof.roof.heights import upward_normal
from pcroof.roof.partition.faces import Partition
from pcroof.roof.wireframe import wireframe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FINEST_PIXEL = 0.1  # m in the label image, whose pixels are otherwise half a spacing


@dataclass(frozen=True, eq=False)
class Face:
    """A flat polygon of the roof.

    rings: (k, 3) corners, not closed. The first ring is the outer one, anticlockwise from above.
    plane: its place in the segmentation's planes; None if it stands in for points that have no plane.
    area: m² along the slope. count, rms: the points over it, and their distance from it in metres.
    junctions: for each ring, places in `Roof.boundaries`; the k-th runs from corner k to the next.
    irradiation, shading: kWh/m² a year, and the share that shade took; None unless `solar` was asked for.
    """

    rings: tuple[Floats, ...]
    plane: int | None
    normal: Floats
    area: float
    count: int
    rms: float | None
    junctions: tuple[tuple[int, ...], ...]
    irradiation: float | None = None
    shading: float | None = None
    _feature: Callable[["Face"], tuple[shapely.Geometry, dict[str, Any]]] | None = None  # from `reconstruct`
    _axes: str = USUAL

    @property
    def slope(self) -> float:
        """Degrees from level."""
        return slope_of(self.normal)

    @property
    def azimuth(self) -> float | None:
        """The downhill direction in degrees clockwise from grid north; None if flat."""
        return azimuth_of(self.normal, self._axes)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A 3D feature. A building's face is in the units of its `crs`, with the attributes that outputs have."""
        shape = shapely.Polygon(self.rings[0], self.rings[1:])
        row = {"area": self.area, "slope": self.slope, "azimuth": self.azimuth, "rms": self.rms}
        shape, row = (shape, row) if self._feature is None else self._feature(self)
        return {"type": "Feature", "geometry": shape.__geo_interface__, "properties": row}

    def __repr__(self) -> str:
        facing = "flat" if self.azimuth is None else f"azimuth {self.azimuth:.0f}°"
        return f"<Face: slope {self.slope:.1f}°, {facing}, {self.area:.1f} m²>"


@dataclass(frozen=True, eq=False)
class Roof:
    """A roof model, in the coordinates of the points it was made from.

    vertices (v, 3), edges (e, 2): the wireframe. Corners only; a step is an upper and a lower edge.
    vertex_types: "S" for a vertex on a detail boundary, otherwise "M".
    faces: largest first. In plan they fill `outline`, with no gap or overlap.
    boundaries: the faces' sides, each once, then the sides of the `details`.
    adjacency: upper triangular; [i, j] says whether the segmentation's planes i and j share a boundary.
    label_image: the plane at each pixel, or -1. error_map: metres above the model, or NaN.
    saq: the share of the error map outside ±0.25 m.
    """

    vertices: Floats
    edges: Ints
    vertex_types: tuple[str, ...]
    faces: tuple[Face, ...]
    boundaries: tuple[Boundary, ...]
    details: tuple[Detail, ...]
    outline: shapely.Geometry
    adjacency: Bools
    label_image: Raster
    error_map: Raster
    saq: float

    def plot(self) -> "Figure":
        """The roof plan and the error map."""
        from pcroof.report.roofs import roof_picture

        return roof_picture([self])

    def __repr__(self) -> str:
        counts = f"{len(self.faces)} faces, {len(self.vertices)} vertices, {len(self.edges)} edges"
        return f"<Roof: {counts}, {len(self.details)} details, SAQ {self.saq:.1%}>"


def describe(
    partition: Partition,
    xyz: Floats,
    origin: Floats,
    spacing: float,
    sources: Ints | None,
) -> Roof:
    """The roof that `partition` makes of the points `xyz + origin`.

    `sources` give its planes' places in the segmentation, if they have any.
    """
    graph = partition.graph
    along = longest_side(graph.xy[graph.edges[graph.right < 0]])
    grid = grid_around(partition.xy, max(spacing / 2, FINEST_PIXEL), 2 * spacing + 0.3, along)
    faces = Raster(face_image(partition, grid), grid)
    apart, face_of, errors = deviations(xyz, partition, faces, spacing)
    details = missing_planes(xyz, apart, face_of, errors, origin)
    boundaries = classify(partition, detail_faces(partition), origin)
    on_details = set(graph.edges[[boundary.kind == "detail" for boundary in boundaries]].ravel().tolist())
    for detail in details:
        boundaries += [
            Boundary("missing", None, detail.corners[[k - 1, k]], (detail.face,)) for k in range(4)
        ]
    vertices, edges, in_plan = wireframe(partition)
    plane_of = np.append(
        np.full(len(partition.planes), -1) if sources is None else np.maximum(sources[partition.planes], -1),
        -1,
    )
    return Roof(
        vertices=vertices + origin,
        edges=edges,
        vertex_types=tuple("S" if vertex in on_details else "M" for vertex in in_plan.tolist()),
        faces=_faces(partition, plane_of, apart, face_of, origin),
        boundaries=tuple(boundaries),
        details=tuple(details),
        outline=partition.outline(origin[:2]),
        adjacency=adjacency_matrix(partition, plane_of),
        label_image=Raster(
            plane_of.astype(np.int16)[faces.values], replace(grid, origin=grid.origin + origin[:2])
        ),
        error_map=Raster(
            errors.values.astype(np.float32), replace(errors.grid, origin=grid.origin + origin[:2])
        ),
        saq=saq(errors.values),
    )


def _faces(
    partition: Partition, plane_of: Ints, apart: Floats, face_of: Ints, origin: Floats
) -> tuple[Face, ...]:
    corners, normals = partition.corners, upward_normal(partition.face_planes)
    xyz = np.column_stack([partition.xy[partition.start], corners.z[corners.of_side]]) + origin
    counts = np.bincount(face_of + 1, minlength=len(normals) + 1)[1:].tolist()
    squares = np.bincount(face_of + 1, apart**2, len(normals) + 1)[1:].tolist()
    return tuple(
        Face(
            rings=tuple(xyz[sides[0] : sides[-1] + 1] for sides in rings),
            plane=int(plane_of[face]) if plane_of[face] >= 0 else None,
            normal=normals[face],
            area=float(partition.areas[face]),
            count=counts[face],
            rms=math.sqrt(squares[face] / counts[face]) if counts[face] else None,
            junctions=order,
        )
        for face, (rings, order) in enumerate(
            zip(partition.by_face(list(range(len(xyz)))), junctions(partition))
        )
    )
