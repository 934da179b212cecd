"""The segmentation pipeline in one projection: thin, triangulate, solve the fields, seed planes and refine."""

from dataclasses import dataclass, replace

import numpy as np

from pcroof.bz.elements import assemble
from pcroof.bz.mesh import Fields, minimise, minimum_of
from pcroof.bz.parameters import derive
from pcroof.core.arrays import Floats, Ints
from pcroof.core.settings import Settings
from pcroof.planes.assignment import extend
from pcroof.planes.labels import largest_first
from pcroof.planes.patches import patches
from pcroof.planes.refinement import Refinement
from pcroof.surface.density import sample_of
from pcroof.surface.moments import fit_labels
from pcroof.surface.neighbours import Search
from pcroof.surface.points import lack_of_area
from pcroof.surface.sampling import Sampling, measure
from pcroof.surface.triangulation import Surface, mesh_spacing, triangle_shapes, triangulate

# points from which a coarse mesh comes first; on smaller roofs too much of it needs refining
ADAPTIVE = 50_000
FALLEN = 0.05  # 1 − s or 1 − z at which a coarse node is refined


@dataclass(frozen=True)
class View:
    """The segmentation in one projection. For each point: its plane or −1, 1 − s, 1 − z, and its m² in plan."""

    labels: Ints
    edge: Floats
    crease: Floats
    areas: Floats
    sampling: Sampling
    neighbours: Ints | None = None  # each point's nearest others in plan, unless the cloud was thinned


def view_of(
    xyz: Floats, settings: Settings, grid_fields: Floats | None = None, search: Search | None = None
) -> View:
    """Segment (n, 3) distinct points, projected along z.

    The planes of a dense cloud are found on a sample, and then every point is labelled.
    """
    if settings.spacing and settings.noise:
        sampling = Sampling(settings.spacing, settings.noise)
    else:
        measured = measure(xyz, search := search or Search(xyz))
        sampling = Sampling(settings.spacing or measured.spacing, settings.noise or measured.noise)
    if (sample := sample_of(xyz, sampling)) is None:
        neighbours = (search.in_plan() if search else Search(xyz[:, :2])).nearest()
        return _segment_points(Refinement(xyz, neighbours, sampling), settings, grid_fields)
    few, owner = xyz.take(sample.rows, axis=0), sample.owner
    refinement = Refinement(few, Search(few[:, :2]).nearest(), sample.sampling)
    view = _segment_points(refinement, settings, None if grid_fields is None else grid_fields[sample.rows])
    equations = fit_labels(few, view.labels)[0]
    labels = extend(xyz, owner, refinement.neighbours, view.labels, equations, refinement.last_reach)
    labels[sample.rows] = view.labels
    areas = (view.areas / np.bincount(owner))[owner]
    return View(largest_first(labels), view.edge[owner], view.crease[owner], areas, sampling)


def _segment_points(refinement: Refinement, settings: Settings, grid_fields: Floats | None) -> View:
    """Solve the fields, on a coarse and then a fine mesh if the points are many, and refine their seeds."""
    xyz, sampling = refinement.xyz, refinement.sampling
    adaptive = len(xyz) >= ADAPTIVE and grid_fields is None
    surface = triangulate(
        xyz, replace(sampling, spacing=2 * mesh_spacing(sampling)) if adaptive else sampling
    )
    if grid_fields is None:
        edge, crease, seeds = surface_fields(surface, settings)
        if adaptive and not lack_of_area(xyz[rows := np.flatnonzero(np.maximum(edge, crease) > FALLEN)]):
            edge[rows], crease[rows], fine = surface_fields(triangulate(xyz[rows], sampling), settings)
            seeds[rows] = np.where(fine < 0, -1, fine + seeds.max() + 1)
    else:
        s, z = grid_fields.T
        sides = np.column_stack([np.repeat(np.arange(len(xyz)), 4), refinement.neighbours[:, :4].ravel()])
        edge, crease, seeds = 1 - s, 1 - z, patches(Fields(xyz[:, 2], s, z), sides)
    if settings.method == "ransac":
        seeds = refinement.ransac_seeds(np.ones(len(xyz), bool))
    return View(
        refinement.finish(seeds, settings.recover, settings.tentative),
        edge,
        crease,
        _areas_of_points(surface),
        sampling,
        refinement.neighbours,
    )


def surface_fields(surface: Surface, settings: Settings) -> tuple[Floats, Floats, Ints]:
    """Return 1 − s, 1 − z and the patch number for each point. A point off the mesh counts as an edge."""
    s, z, patch = np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
    if len(surface.triangles):
        elements = assemble(surface.nodes[:, :2], surface.triangles)
        parameters = derive(surface.sampling, settings.smoothing, settings.bz)
        g = surface.nodes[:, 2].copy()
        if settings.assembly == "compiled":
            fields = minimise(elements, g, parameters, settings.smoothing)
        else:
            from pcroof.bz.forms import WeakEnergy, mesh_of

            energy = WeakEnergy(mesh_of(surface.nodes[:, :2], surface.triangles), g, parameters.free_gradient)
            fields = minimum_of(energy, parameters, settings.smoothing)
        s, z, patch = fields.s, fields.z, patches(fields, elements.sides)
    return (
        np.append(1 - s, 1)[surface.owner],
        np.append(1 - z, 1)[surface.owner],
        np.append(patch, -1)[surface.owner],
    )


def _areas_of_points(surface: Surface) -> Floats:
    """Return the m² in plan that each point stands for: an equal share of its node's lumped area."""
    thirds = np.repeat(triangle_shapes(surface.nodes, surface.triangles)[0] / 3, 3)
    areas = np.bincount(surface.triangles.ravel() + 1, thirds, len(surface.nodes) + 1)
    return (areas / np.maximum(np.bincount(surface.owner + 1, minlength=len(areas)), 1))[surface.owner + 1]
