"""Conversion of point clouds, wireframes and solids to and from Open3D's geometry types."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import InputError
from pcroof.core.optional import load_open3d
from pcroof.roof.result import Roof
from pcroof.solid.shell import GROUND, ROOF, WALL, Solid

UPRIGHT = 0.01  # a triangle is a wall if the z of its unit normal is within this of zero


def to_open3d(source: ArrayLike | Cloud | Roof | Solid, origin: ArrayLike = (0, 0, 0)) -> Any:
    """Convert points to a PointCloud, a Roof's wireframe to a LineSet, or a Solid to a TriangleMesh.

    Open3D draws in single precision, so give a nearby `origin` to subtract from map coordinates.
    """
    open3d = load_open3d()
    geometry, utility = open3d.geometry, open3d.utility
    xyz = np.asarray(source.vertices if isinstance(source, Roof | Solid) else source, float)
    points = utility.Vector3dVector(xyz - np.asarray(origin, float))
    if isinstance(source, Roof):
        return geometry.LineSet(points, utility.Vector2iVector(source.edges))
    if isinstance(source, Solid):
        return geometry.TriangleMesh(points, utility.Vector3iVector(source.triangles()[0]))
    return geometry.PointCloud(points)


def from_open3d(source: Any, origin: ArrayLike = (0, 0, 0)) -> Floats | tuple[Floats, Ints] | Solid:
    """Convert a PointCloud to (n, 3) points, a LineSet to (vertices, edges), or a TriangleMesh to a Solid.

    `origin` is added to the coordinates. Each triangle becomes a roof, wall or ground surface by its normal.
    """
    geometry, shift = load_open3d().geometry, np.asarray(origin, float)
    source = source.to_legacy() if hasattr(source, "to_legacy") else source
    if isinstance(source, geometry.PointCloud):
        return np.asarray(source.points) + shift
    if isinstance(source, geometry.LineSet):
        return np.asarray(source.points) + shift, np.asarray(source.lines, np.int64)
    if not isinstance(source, geometry.TriangleMesh):
        raise InputError(f"a {type(source).__name__} is no PointCloud, LineSet or TriangleMesh")
    upward = np.asarray(geometry.TriangleMesh(source).compute_triangle_normals().triangle_normals)[:, 2]
    kinds = np.select([upward > UPRIGHT, upward < -UPRIGHT], [ROOF, GROUND], WALL)
    surfaces = tuple((tuple(triangle),) for triangle in np.asarray(source.triangles).tolist())
    return Solid(np.asarray(source.vertices) + shift, surfaces, tuple(kinds.tolist()))
