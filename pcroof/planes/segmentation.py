"""Plane segmentation of a cloud (`pcroof.segment`), projected from above, along a direction or on each facade."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pcroof.core.arrays import Floats, Ints
from pcroof.core.axes import axes_of, with_axes
from pcroof.core.cloud import Cloud
from pcroof.core.settings import UP, Settings
from pcroof.planes.facades import main_facades
from pcroof.planes.labels import keep_labels, largest_first
from pcroof.planes.merging import merge_neighbours
from pcroof.planes.plane import Plane
from pcroof.planes.view import View, view_of
from pcroof.surface.moments import fit_planes, label_moments
from pcroof.surface.neighbours import nearest
from pcroof.surface.points import Points, distinct, lack_of_area, refusal, require_area
from pcroof.surface.projection import projection_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FACING = 0.9  # cosine between a plane's normal and the direction it was seen from, for it to be that facade's


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The planes of a cloud, largest first, and three values for each input point.

    `labels` is the index of the point's plane in `planes`, or −1. `edge` is 1 − s and `crease` is 1 − z, so
    both are 0 on a plane and rise towards 1. `spacing` and `noise` are the values that were used, in metres.
    """

    labels: Ints
    planes: tuple[Plane, ...]
    edge: Floats
    crease: Floats
    spacing: float
    noise: float
    _seen: Points

    def plot(self) -> "Figure":
        """Draw the fields s and z and the planes, as seen along the direction of projection."""
        from pcroof.report.stages import planes_picture

        return planes_picture(self._seen.xyz, *map(self._seen.gather, (self.labels, self.edge, self.crease)))

    def __repr__(self) -> str:
        on_planes = np.count_nonzero(self.labels >= 0)
        return f"<Segmentation: {len(self.planes)} planes hold {on_planes} of {len(self.labels)} points>"


def segment(
    points: ArrayLike | Cloud,
    *,
    method: str = "bz",
    recover: bool = True,
    smoothing: bool = True,
    direction: Sequence[float] | str = UP,
    spacing: float | None = None,
    noise: float | None = None,
    bz: Mapping[str, float] | None = None,
) -> Segmentation:
    """Find the edges, creases and planes of (n, 3) roof points in metres, or of a Cloud.

    method: seed the planes from the patches of the fields ("bz") or by extended RANSAC ("ransac").
    recover: also search for small planes among the points left over.
    smoothing: solve for the smooth surface u. Without it the data stand in for u, as in the paper.
    direction: the normal of the plane to project on, pointing towards the viewer.
        With "auto", each main facade is seen from its own side, and their planes are merged.
    spacing, noise: in metres, in place of the measured ones.
    bz: any of alpha, beta, delta, epsilon, mu and xi, in place of those derived from spacing and noise.
    """
    settings = Settings(method, recover, smoothing, direction, spacing, noise, dict(bz or {}))
    return with_axes(find_planes(points, settings), axes_of(points))


def find_planes(
    source: ArrayLike | Cloud, settings: Settings, grid_fields: Floats | None = None
) -> Segmentation:
    """Do what `segment` does, with its keywords gathered in `settings`.

    `grid_fields` are (n, 2) values of s and z from a raster. If they are given, none are solved on the mesh.
    """
    points = distinct(source)
    if isinstance(settings.direction, str):
        require_area(points.xyz @ np.linalg.eigh(points.xyz.T @ points.xyz)[1][:, ::-1], source)
        return _facade_planes(points, settings, source)
    axes = projection_axes(settings.direction)
    xyz = points.xyz @ axes.T
    require_area(xyz, source)
    view = view_of(xyz, settings, None if grid_fields is None else points.gather(grid_fields))
    return _segmentation(view, replace(points, xyz=xyz), axes)


def planes_among(points: Points, settings: Settings) -> Segmentation:
    """Do `find_planes(points.xyz, settings)` for points that span an area, reusing their order and k-NN index."""
    if isinstance(settings.direction, str) or tuple(settings.direction) != UP:
        return find_planes(points.xyz, settings)
    view = view_of(points.xyz, settings, search=points.search)
    return _segmentation(view, Points(points.xyz, np.zeros(3), np.arange(len(points.xyz))), np.eye(3))


def _segmentation(view: View, points: Points, axes: Floats) -> Segmentation:
    return Segmentation(
        labels=points.spread(view.labels, -1),
        planes=_planes(points.xyz, view.labels, view.areas, axes, points.origin, in_plan=True),
        edge=points.spread(view.edge, 0),
        crease=points.spread(view.crease, 0),
        spacing=view.sampling.spacing,
        noise=view.sampling.noise,
        _seen=points,
    )


def _facade_planes(points: Points, settings: Settings, source: ArrayLike | Cloud) -> Segmentation:
    """Segment each main facade in its own projection, and merge the planes that turn out to be one."""
    xyz = points.xyz
    facades = [
        (direction, rows)
        for direction, rows in main_facades(xyz)
        if not lack_of_area(xyz[rows] @ projection_axes(direction.tolist()).T)
    ]
    if not facades:
        raise refusal(source, "no facade was found; give a direction")
    labels, (edge, crease, areas) = np.full(len(xyz), -1), np.zeros((3, len(xyz)))
    views = [
        find_planes(xyz[rows], replace(settings, direction=direction.tolist())) for direction, rows in facades
    ]
    for (direction, rows), view in zip(facades, views):
        own = keep_labels(
            view.labels, np.array([plane.normal @ direction > FACING for plane in view.planes], bool)
        )
        labels[rows], edge[rows], crease[rows] = (
            np.where(own < 0, -1, own + labels.max() + 1),
            view.edge,
            view.crease,
        )
        areas[rows] = np.array([plane.area / plane.count for plane in view.planes] + [0])[view.labels]
    labels = largest_first(merge_neighbours(xyz, nearest(xyz), labels, max(view.noise for view in views)))
    planes = _planes(xyz, labels, areas, np.eye(3), points.origin, in_plan=False)
    outward = (
        max(
            (own for own, rows in facades),
            key=lambda own: (abs(own @ plane.normal).round(2), own @ (plane.centroid - points.origin)),
        )
        for plane in planes
    )
    planes = tuple(
        replace(plane, normal=plane.normal * np.sign(plane.normal @ own))
        for plane, own in zip(planes, outward)
    )
    between = np.sum([direction * len(rows) for direction, rows in facades], axis=0) + facades[0][0]
    seen = replace(points, xyz=xyz @ projection_axes(between.tolist()).T)
    return Segmentation(
        points.spread(labels, -1),
        planes,
        points.spread(edge, 0),
        points.spread(crease, 0),
        views[0].spacing,
        views[0].noise,
        seen,
    )


def _planes(
    xyz: Floats, labels: Ints, areas: Floats, axes: Floats, origin: Floats, in_plan: bool
) -> tuple[Plane, ...]:
    """Fit each label's plane by total least squares, and rotate it back into the input's coordinates.

    `areas` is the m² that each point stands for: projected along z if `in_plan`, or else along its plane.
    """
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    equations, errors = fit_planes(moments)
    counts, areas = (
        moments[:, 3, 3],
        np.bincount(labels + 1, areas)[1:] / (equations[:, 2] if in_plan else 1.0),
    )
    centroids = moments[:, :3, 3] / counts[:, None] @ axes + origin
    return tuple(
        Plane(equation[:3] @ axes, centroid, float(area), float(np.sqrt(error / count)), int(count))
        for equation, centroid, area, error, count in zip(equations, centroids, areas, errors, counts)
    )
