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
from pcroof.planes.plane import Plane
from pcroof.planes.view import View, view_of
from pcroof.surface.moments import fit_planes, label_moments
from pcroof.surface.points import Points, distinct, refusal, require_area
from pcroof.surface.projection import projection_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    _neighbours: Ints | None = None  # of the distinct points, as a `View` has them

    def plot(self) -> "Figure":
        """Draw the fields s and z and the planes, as seen along the direction of projection, or unfolded."""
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
    assembly: str = "compiled",
    radar: bool = False,
) -> Segmentation:
    """Find the edges, creases and planes of (n, 3) roof points in metres, or of a Cloud.

    method: seed the planes from the patches of the fields ("bz") or by extended RANSAC ("ransac").
    recover: also search for small planes among the points left over.
    smoothing: solve for the smooth surface u. Without it the data stand in for u, as in the paper.
    direction: the normal of the plane to project on, pointing towards the viewer.
        With "auto", every vertical facade is found and seen from its own side, and its planes face outwards.
    spacing, noise: in metres, in place of the measured ones.
    bz: any of alpha, beta, delta, epsilon, mu and xi, in place of those derived from spacing and noise.
    assembly: "scikit-fem" assembles the finite elements from their weak forms. It is slower, and gives the same planes.
    radar: the points are from radar tomography. The direction is then "auto" unless given, and a facade is one plane.
    """
    if radar and not isinstance(direction, str) and tuple(direction) == UP:
        direction = "auto"
    settings = Settings(
        method, recover, smoothing, direction, spacing, noise, dict(bz or {}), assembly=assembly, radar=radar
    )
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
    found = _segmentation(view, Points(points.xyz, np.zeros(3), np.arange(len(points.xyz))), np.eye(3))
    return replace(found, _neighbours=view.neighbours)


def _segmentation(view: View, points: Points, axes: Floats) -> Segmentation:
    return Segmentation(
        labels=points.spread(view.labels, -1),
        planes=_planes(points.xyz, view.labels, view.areas, axes, points.origin),
        edge=points.spread(view.edge, 0),
        crease=points.spread(view.crease, 0),
        spacing=view.sampling.spacing,
        noise=view.sampling.noise,
        _seen=points,
    )


def _facade_planes(points: Points, settings: Settings, source: ArrayLike | Cloud) -> Segmentation:
    """Find the facades, and segment each in its own projection. They are loaded here, as roofs need none of this."""
    from pcroof.planes.facades.detection import find_facades
    from pcroof.planes.facades.fields import facade_planes, sampling_of, unfolded

    if not (facades := find_facades(points.xyz)):
        raise refusal(source, "no facade was found; give a direction")
    found, sampling = (
        facade_planes(points.xyz, points.origin, facades, settings),
        sampling_of(facades[0], settings),
    )
    flat = unfolded(points.xyz, facades)
    shown = np.isfinite(flat[:, 0])
    seen = Points(flat[shown], np.zeros(3), points.spread(np.where(shown, shown.cumsum() - 1, -1), -1))
    edge, crease = points.spread(found.edge, 0), points.spread(found.crease, 0)
    return Segmentation(
        points.spread(found.labels, -1), found.planes, edge, crease, sampling.spacing, sampling.noise, seen
    )


def _planes(xyz: Floats, labels: Ints, areas: Floats, axes: Floats, origin: Floats) -> tuple[Plane, ...]:
    """Fit each label's plane by total least squares, and rotate it back into the input's coordinates.

    `areas` is the m² that each point stands for, projected along z.
    """
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    equations, errors = fit_planes(moments)
    counts, areas = (
        moments[:, 3, 3],
        np.bincount(labels + 1, areas)[1:] / equations[:, 2],
    )
    centroids = moments[:, :3, 3] / counts[:, None] @ axes + origin
    return tuple(
        Plane(equation[:3] @ axes, centroid, float(area), float(np.sqrt(error / count)), int(count))
        for equation, centroid, area, error, count in zip(equations, centroids, areas, errors, counts)
    )
