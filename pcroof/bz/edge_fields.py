"""`pcroof.edge_fields`: edge and crease detection by finite elements (Zanetti and Bruzzone 2014), in scikit-fem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from skfem import MeshTri

from pcroof.bz.forms import Form, WeakEnergy, mesh_of
from pcroof.bz.mesh import SCHEDULE, final_fields, sweeps_of
from pcroof.bz.parameters import Parameters, derive
from pcroof.core.arrays import Floats, Ints
from pcroof.core.cloud import Cloud
from pcroof.core.errors import SettingError
from pcroof.core.settings import UP, Settings
from pcroof.surface.points import distinct, refusal, require_area
from pcroof.surface.projection import projection_axes
from pcroof.surface.sampling import Sampling, measure
from pcroof.surface.triangulation import triangulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class EdgeFields:
    """The minimiser of the Blake-Zisserman energy on a mesh of n nodes. Lengths are in metres.

    mesh: a `skfem.MeshTri` in the projection plane. Seen from above, its coordinates are the input's x and y.
    g, u: (n,) the data's heights above that plane, and the smooth surface.
    s, z: (n,) the edge and crease fields. Both are 1 on a plane; s falls to 0 at an edge, and z at a crease too.
    energy: the energy after each sweep.
    parameters: the weights alpha, beta, delta, epsilon, mu and xi that were used.
    axes: (3, 3) rows that are the projection plane's two axes and its normal, in the input's coordinates.
    node: for each input point, the node that represents it, or −1.
    """

    mesh: MeshTri
    g: Floats
    u: Floats
    s: Floats
    z: Floats
    energy: Floats
    parameters: Parameters
    axes: Floats
    node: Ints

    @property
    def xyz(self) -> Floats:
        """The (n, 3) nodes of the smooth surface, in the input's coordinates."""
        return np.column_stack([*self.mesh.p, self.u]) @ self.axes

    def plot(self) -> "Figure":
        """Draw u, s and z on the mesh."""
        from pcroof.report.stages import fields_picture

        return fields_picture(self.mesh.p.T, self.mesh.t.T, self.u, self.s, self.z)

    def __repr__(self) -> str:
        counts = (
            f"{np.count_nonzero(self.s < 0.5)} on edges, {np.count_nonzero(self.z < 0.5)} on edges or creases"
        )
        return f"<EdgeFields: {len(self.u)} nodes, {counts}, energy {self.energy[-1]:.4g}>"


def edge_fields(
    points: ArrayLike | Cloud,
    *,
    direction: Sequence[float] = UP,
    smoothing: bool = True,
    sweeps: int = len(SCHEDULE),
    spacing: float | None = None,
    noise: float | None = None,
    bz: Mapping[str, float] | None = None,
    forms: Mapping[str, Form] | None = None,
) -> EdgeFields:
    """Find the edges and creases of (n, 3) points in metres, or of a Cloud, by finite elements.

    The points are projected, thinned and triangulated, and scikit-fem assembles the Blake-Zisserman energy from its
    weak forms. With the defaults, the fields are those from which `segment` seeds its planes.

    direction: the normal of the plane to project on, pointing towards the viewer.
    smoothing: solve for the smooth surface u. Without it the data stand in for u, as in the paper, and one sweep is all.
    sweeps: the number of sweeps of alternating minimisation. The first two have a larger beta, but never the last.
    spacing, noise: in metres, in place of the measured ones. The nodes are never much closer than 0.4 m.
    bz: any of alpha, beta, delta, epsilon, mu and xi, in place of those derived from spacing and noise.
    forms: any of "fidelity", "stretching", "bending" and "diffusion", each a function (u, v, w) that returns the
        integrand of a symmetric `skfem.BilinearForm`. docs/python.md lists the defaults.
    """
    if isinstance(direction, str):
        raise SettingError(
            "edge_fields takes one direction as three numbers; segment can find those of the facades"
        )
    if sweeps < 1:
        raise SettingError(f"sweeps is {sweeps}; it must be at least 1")
    settings = Settings(direction=direction, spacing=spacing, noise=noise, bz=dict(bz or {}))
    own, axes = distinct(points), projection_axes(direction)
    xyz, origin = own.xyz @ axes.T, own.origin @ axes.T
    require_area(xyz, points)
    measured = measure(xyz)
    surface = triangulate(xyz, Sampling(spacing or measured.spacing, noise or measured.noise))
    if not len(surface.triangles):
        raise refusal(points, "the points cover too little to be triangulated")
    mesh, g = mesh_of(surface.nodes[:, :2] + origin[:2], surface.triangles), surface.nodes[:, 2].copy()
    parameters = derive(surface.sampling, smoothing, settings.bz)
    energy, u, values = WeakEnergy(mesh, g, parameters.free_gradient, forms), g, []
    for fields, weights in sweeps_of(energy, parameters, sweeps if smoothing else 0):
        u = fields.u
        values.append(energy.value(fields, weights))
    fields = final_fields(energy, u, parameters)
    values[-1:] = [energy.value(fields, parameters)]
    heights, node = (g + origin[2], u + origin[2]), own.spread(surface.owner, -1)
    return EdgeFields(mesh, *heights, fields.s, fields.z, np.array(values), parameters, axes, node)
