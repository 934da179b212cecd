"""Roof points to planes: project, thin, triangulate, find edges and creases, seed, refine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pcroof.bz.elements import assemble
from pcroof.bz.mesh import Fields, minimise
from pcroof.bz.parameters import derive
from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.settings import UP, Settings
from pcroof.planes.facades import main_facades
from pcroof.planes.labels import keep_labels, largest_first
from pcroof.planes.merging import merge_neighbours
from pcroof.planes.patches import patches
from pcroof.planes.plane import Plane
from pcroof.planes.refinement import Refinement
from pcroof.surface.moments import fit_labels, fit_planes, label_moments
from pcroof.surface.neighbours import Search, nearest
from pcroof.surface.points import Points, distinct, lack_of_area, refusal, require_area
from pcroof.surface.projection import projection_axes
from pcroof.surface.sampling import Sampling, measure
from pcroof.surface.triangulation import Surface, triangle_shapes, triangulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FACING = 0.9  # cosine between a plane's normal and the direction it was seen from, for it to be that facade's


@dataclass(frozen=True, eq=False)
class Segmentation:
    """For each input point: `labels`, its place in `planes` or -1; `edge`, 1 − s; `crease`, 1 − z.

    `spacing` and `noise` are those used, in metres. The planes come largest first.
    """

    labels: Ints
    planes: tuple[Plane, ...]
    edge: Floats
    crease: Floats
    spacing: float
    noise: float
    _seen: Points

    def plot(self) -> "Figure":
        """The fields s and z, and the planes, as seen along the direction of projection."""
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
    return find_planes(
        points, Settings(method, recover, smoothing, direction, spacing, noise, dict(bz or {}))
    )


def find_planes(
    source: ArrayLike | Cloud, settings: Settings, grid_fields: Floats | None = None
) -> Segmentation:
    """`segment`, with its settings in one piece. Ready (n, 2) values of s and z stand in for the mesh's."""
    points = distinct(source)
    if isinstance(settings.direction, str):
        require_area(points.xyz @ np.linalg.eigh(points.xyz.T @ points.xyz)[1][:, ::-1], source)
        return _facade_planes(points, settings, source)
    axes = projection_axes(settings.direction)
    xyz = points.xyz @ axes.T
    require_area(xyz, source)
    search = Search(xyz)
    given = settings.spacing and settings.noise
    measured = Sampling(settings.spacing or 0, settings.noise or 0) if given else measure(xyz, search)
    sampling = Sampling(settings.spacing or measured.spacing, settings.noise or measured.noise)
    surface = triangulate(xyz, sampling)
    refinement = Refinement(xyz, search.in_plan().nearest(), sampling)
    if grid_fields is None:
        edge, crease, seeds = surface_fields(surface, settings)
    else:
        s, z = (points.gather(field) for field in grid_fields.T)
        sides = np.column_stack([np.repeat(np.arange(len(xyz)), 4), refinement.neighbours[:, :4].ravel()])
        edge, crease, seeds = 1 - s, 1 - z, patches(Fields(xyz[:, 2], s, z), sides)
    if settings.method == "ransac":
        seeds = refinement.ransac_seeds(np.ones(len(xyz), bool))
    labels = refinement.finish(seeds, settings.recover)
    areas = np.bincount(labels + 1, _areas_of_points(surface))[1:] / fit_labels(xyz, labels)[0][:, 2]
    return Segmentation(
        labels=points.spread(labels, -1),
        planes=_planes(xyz, labels, areas, axes, points.origin),
        edge=points.spread(edge, 0),
        crease=points.spread(crease, 0),
        spacing=sampling.spacing,
        noise=sampling.noise,
        _seen=replace(points, xyz=xyz),
    )


def _facade_planes(points: Points, settings: Settings, source: ArrayLike | Cloud) -> Segmentation:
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
    planes = _planes(xyz, labels, np.bincount(labels + 1, areas)[1:].astype(float), np.eye(3), points.origin)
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


def surface_fields(surface: Surface, settings: Settings) -> tuple[Floats, Floats, Ints]:
    """Edge, crease and patch number for each point. One that is off the mesh counts as an edge."""
    s, z, patch = np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
    if len(surface.triangles):
        elements = assemble(surface.nodes[:, :2], surface.triangles)
        parameters = derive(surface.sampling, settings.smoothing, settings.bz)
        fields = minimise(elements, surface.nodes[:, 2].copy(), parameters, settings.smoothing)
        s, z, patch = fields.s, fields.z, patches(fields, elements.sides)
    return (
        np.append(1 - s, 1)[surface.owner],
        np.append(1 - z, 1)[surface.owner],
        np.append(patch, -1)[surface.owner],
    )


def _planes(xyz: Floats, labels: Ints, areas: Floats, axes: Floats, origin: Floats) -> tuple[Plane, ...]:
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    equations, errors = fit_planes(moments)
    counts = moments[:, 3, 3]
    centroids = moments[:, :3, 3] / counts[:, None] @ axes + origin
    return tuple(
        Plane(equation[:3] @ axes, centroid, float(area), float(np.sqrt(error / count)), int(count))
        for equation, centroid, area, error, count in zip(equations, centroids, areas, errors, counts)
    )


def _areas_of_points(surface: Surface) -> Floats:
    """The area in plan that each point stands for: an equal share of its node's."""
    thirds = np.repeat(triangle_shapes(surface.nodes, surface.triangles)[0] / 3, 3)
    areas = np.bincount(surface.triangles.ravel() + 1, thirds, len(surface.nodes) + 1)
    return (areas / np.maximum(np.bincount(surface.owner + 1, minlength=len(areas)), 1))[surface.owner + 1]
