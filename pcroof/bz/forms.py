"""The Blake-Zisserman energy as weak forms, which scikit-fem assembles into sparse matrices.

This is the definition of the discrete energy. `elements.py` and `mesh.py` compute the same thing faster, but only
here can a form be exchanged. Each form is the integrand of a symmetric `skfem.BilinearForm`.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, spsolve
from skfem import Basis, BilinearForm, ElementTriP1, InteriorFacetBasis, LinearForm, MeshTri, asm
from skfem.element import DiscreteField
from skfem.helpers import dot, grad, jump

from pcroof.bz.mesh import FIELD_TOLERANCE, SURFACE_TOLERANCE, Fields
from pcroof.bz.parameters import Parameters
from pcroof.bz.systems import MOST_STEPS
from pcroof.core.arrays import Floats, Ints
from pcroof.core.errors import SettingError

Form = Callable[[Any, Any, Any], Any]


def fidelity(u: Any, v: Any, w: Any) -> Any:
    """∫(u − g)², the distance from the data. Its matrix is lumped onto the diagonal."""
    return u * v


def stretching(u: Any, v: Any, w: Any) -> Any:
    """∫|∇u − b|², which s² switches off at an edge."""
    return dot(grad(u), grad(v))


def bending(u: Any, v: Any, w: Any) -> Any:
    """∫|∇²u|², which z² switches off at a crease. It is integrated along the mesh's inner sides.

    Here `grad` gives the jump of the gradient across a side, and `w.width` is (A₁ + A₂) / |side|.
    """
    return dot(grad(u), w.n) * dot(grad(v), w.n) / w.width


def diffusion(u: Any, v: Any, w: Any) -> Any:
    """∫|∇s|² and ∫|∇z|², which give edges and creases their width."""
    return dot(grad(u), grad(v))


FORMS: dict[str, Form] = {form.__name__: form for form in (fidelity, stretching, bending, diffusion)}


def mesh_of(xy: Floats, triangles: Ints) -> MeshTri:
    """Return the scikit-fem mesh of (n, 2) nodes and (t, 3) triangles."""
    return MeshTri(np.ascontiguousarray(xy.T), np.ascontiguousarray(triangles.T))


class WeakEnergy:
    """The energy of the (n,) heights g on a mesh, with the methods of `mesh.Energy`.

    `forms` replace any of FORMS by name. The weights s² and z² are interpolated linearly between the nodes.
    """

    def __init__(
        self, mesh: MeshTri, g: Floats, free_gradient: float, forms: Mapping[str, Form] | None = None
    ) -> None:
        if unknown := set(forms or {}) - set(FORMS):
            raise SettingError(f"there is no weak form {min(unknown)!r}; choose among {', '.join(FORMS)}")
        self.g, self._forms, self._cells = g, FORMS | dict(forms or {}), Basis(mesh, ElementTriP1())
        # An inner side has a triangle on either hand, and each of them has its own gradient.
        inner = (mesh.f2t[1] >= 0).any()
        self._halves = [InteriorFacetBasis(mesh, ElementTriP1(), side=side) for side in (0, 1) if inner]
        if inner:
            areas = sum(self._cells.dx.sum(axis=1)[half.tind] for half in self._halves)
            self._width = (areas / self._halves[0].dx.sum(axis=1))[:, None]
        self._mass = asm(LinearForm(lambda v, _: v), self._cells)
        self._fidelity = asm(BilinearForm(self._forms["fidelity"]), self._cells) @ np.ones(len(g))
        self._diffusion = asm(BilinearForm(self._forms["diffusion"]), self._cells)
        data = self._cells.interpolate(g)
        length = np.sqrt(dot(grad(data), grad(data)))
        self._free = DiscreteField(0 * length, grad(data) * np.minimum(1, free_gradient / (length + 1e-12)))

    def edge_field(self, u: Floats, p: Parameters) -> Floats:
        """Return the edge field s that minimises the energy for this u (equation 9)."""
        return self._field(p.xi * self._stretching_load(u), p.alpha - p.beta, p.epsilon)

    def crease_field(self, u: Floats, p: Parameters) -> Floats:
        """Return the crease field z that minimises the energy for this u (equation 10)."""
        return self._field(p.delta * self._bending_load(u), p.beta, p.epsilon)

    def smooth_surface(self, u: Floats, s: Floats, z: Floats, p: Parameters) -> Floats:
        """Return the surface that minimises the energy for these s and z (equation 8), starting from `u`."""
        stretch, bend, cells = self._forms["stretching"], self._forms["bending"], self._cells

        def across(u: Any, v: Any, w: Any) -> Any:
            jump_u, jump_v = jump(w, grad(u), grad(v))
            return w.weight * bend(
                DiscreteField(0 * jump_u[0], jump_u), DiscreteField(0 * jump_v[0], jump_v), w
            )

        weight = cells.interpolate(p.xi * s * s)
        matrix = sparse.diags(p.mu * self._fidelity)
        matrix += asm(BilinearForm(lambda u, v, w: w.weight * stretch(u, v, w)), cells, weight=weight)
        right = asm(LinearForm(lambda v, w: w.weight * stretch(self._free, v, w)), cells, weight=weight)
        if halves := self._halves:
            weight = halves[0].interpolate(p.delta * z * z)
            matrix += asm(BilinearForm(across), halves, halves, weight=weight, width=self._width)
        return _solve(matrix, p.mu * self._fidelity * self.g + right, u, SURFACE_TOLERANCE)

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """Do one sweep of alternating minimisation (equation 4): s, then z, then u."""
        s, z = self.edge_field(u, p), self.crease_field(u, p)
        return Fields(self.smooth_surface(u, s, z, p), s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """Return the energy F(u, s, z)."""

        def length(field: Floats) -> float:
            return p.epsilon * field @ (self._diffusion @ field) + self._mass @ (field - 1) ** 2 / (
                4 * p.epsilon
            )

        return float(
            p.delta * fields.z**2 @ self._bending_load(fields.u)
            + p.xi * fields.s**2 @ self._stretching_load(fields.u)
            + (p.alpha - p.beta) * length(fields.s)
            + p.beta * length(fields.z)
            + p.mu * self._fidelity @ (fields.u - self.g) ** 2
        )

    def _field(self, load: Floats, weight: float, epsilon: float) -> Floats:
        """Solve load·f + weight·((f − 1)/4ε − εΔf) = 0 for f, which is s or z, with natural boundary conditions."""
        pull = self._mass / (4 * epsilon**2)
        diagonal = pull + load / (weight * epsilon)
        return _solve(sparse.diags(diagonal) + self._diffusion, pull, pull / diagonal, FIELD_TOLERANCE)

    def _stretching_load(self, u: Floats) -> Floats:
        """Return ∫|∇u − b|² φᵢ for each node."""
        own, form = self._cells.interpolate(u), self._forms["stretching"]
        excess = DiscreteField(np.asarray(own), grad(own) - grad(self._free))
        return np.asarray(asm(LinearForm(lambda v, w: form(excess, excess, w) * v), self._cells))

    def _bending_load(self, u: Floats) -> Floats:
        """Return ∫|∇²u|² φᵢ for each node."""
        if not self._halves:
            return np.zeros(len(u))
        first, second = (grad(half.interpolate(u)) for half in self._halves)
        kink, form = DiscreteField(0 * first[0], first - second), self._forms["bending"]
        return np.asarray(
            asm(LinearForm(lambda v, w: form(kink, kink, w) * v), self._halves[0], width=self._width)
        )


def _solve(matrix: sparse.csr_matrix, right: Floats, start: Floats, tolerance: float) -> Floats:
    """Solve by conjugate gradients on the diagonally scaled system, which takes the same steps as `systems.solve`."""
    if not (matrix.diagonal() > 0).all():
        raise SettingError("the weak forms must be finite and positive, so that the energy has a minimum")
    scale = sparse.diags(matrix.diagonal() ** -0.5)
    step, failed = cg(
        scale @ matrix @ scale, scale @ (right - matrix @ start), rtol=tolerance, maxiter=MOST_STEPS
    )
    return np.asarray(spsolve(matrix.tocsc(), right) if failed else start + scale @ step)
