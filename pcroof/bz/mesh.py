"""The Blake-Zisserman energy on a triangulation, minimised over s, z and u in turn.

The equation numbers are those of Zanetti and Bruzzone (2014).
"""

from dataclasses import dataclass

import numpy as np

from pcroof.bz.elements import Elements
from pcroof.bz.parameters import Parameters
from pcroof.bz.systems import NO_BENDING, solve
from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

# Creases start dear and get cheaper. At the final price from the start, noise freezes into creases.
SCHEDULE = (10.0, 3.0, 1.0)
SURFACE_TOLERANCE = 0.02  # fall of the residual in each solve for u; the next sweep goes on from there
FIELD_TOLERANCE = 1e-4  # the same for s and z


@dataclass(frozen=True)
class Fields:
    """At each node: the smooth surface u, and s and z, which fall from 1 to 0 at edges and creases."""

    u: Floats
    s: Floats
    z: Floats


class Energy:
    """The energy (equation 3) of the heights g. Each partial minimum lowers it."""

    def __init__(self, elements: Elements, g: Floats, free_gradient: float) -> None:
        self.elements, self.g = elements, g
        self._free = np.zeros((len(elements.areas), 2))
        gradient = self._steepness(g)[1]
        length = np.sqrt(np.einsum("ij,ij->i", gradient, gradient))
        self._free = gradient * np.minimum(1, free_gradient / (length + 1e-12))[:, None]

    def edge_field(self, u: Floats, p: Parameters) -> Floats:
        """s, from equation 9."""
        return self._field(p.xi * self._steepness(u)[0], p.alpha - p.beta, p.epsilon)

    def crease_field(self, u: Floats, p: Parameters) -> Floats:
        """z, from equation 10."""
        return self._field(p.delta * self._bending(u), p.beta, p.epsilon)

    def smooth_surface(self, u: Floats, s: Floats, z: Floats, p: Parameters) -> Floats:
        """The minimum of equation 8, sought from u."""
        e, fidelity = self.elements, p.mu * self.elements.mass
        stretch, right = np.zeros(len(e.hinges)), fidelity * self.g
        _stretching(
            e.corners, e.areas, e.slopes, e.opposite, e.couplings, self._free, p.xi * s * s, stretch, right
        )
        halves = p.delta / 2 * z * z
        bend = e.jump_weights * (halves.take(e.hinges[:, 0]) + halves.take(e.hinges[:, 1]))
        return solve(e.hinges, e.jumps, fidelity, stretch, bend, right, u, SURFACE_TOLERANCE)

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """One round of equation 4."""
        s, z = self.edge_field(u, p), self.crease_field(u, p)
        return Fields(self.smooth_surface(u, s, z, p), s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """F(u, s, z)."""
        mass, (first, second) = self.elements.mass, self.elements.sides.T

        def length(field: Floats) -> float:
            slope = self.elements.conductances @ (field[first] - field[second]) ** 2
            return p.epsilon * slope + mass @ (field - 1) ** 2 / (4 * p.epsilon)

        return float(
            p.delta * fields.z**2 @ self._bending(fields.u)
            + p.xi * fields.s**2 @ self._steepness(fields.u)[0]
            + (p.alpha - p.beta) * length(fields.s)
            + p.beta * length(fields.z)
            + p.mu * mass @ (fields.u - self.g) ** 2
        )

    def _field(self, load: Floats, price: float, epsilon: float) -> Floats:
        e = self.elements
        pull = e.mass / (4 * epsilon**2)
        diagonal = pull + load / (price * epsilon)
        return solve(
            e.hinges, e.jumps, diagonal, e.conductances, NO_BENDING, pull, pull / diagonal, FIELD_TOLERANCE
        )

    def _bending(self, u: Floats) -> Floats:
        """Each node's share of ∫|∇²u|². Sharing with a side's ends alone keeps creases narrow."""
        shares = np.zeros(len(u))
        _share_bending(self.elements.hinges, self.elements.jumps, self.elements.jump_weights, u, shares)
        return shares

    def _steepness(self, u: Floats) -> tuple[Floats, Floats]:
        """Each node's share of ∫|∇u − b|², and ∇u − b on each triangle."""
        e, shares, excess = self.elements, np.zeros(len(u)), np.empty_like(self._free)
        _share_steepness(e.corners, e.areas, e.slopes, self._free, u, shares, excess)
        return shares, excess


def minimise(elements: Elements, g: Floats, parameters: Parameters, smoothing: bool = True) -> Fields:
    """The fields of the heights g. Without `smoothing`, g stands in for u, as in the paper."""
    u = np.ascontiguousarray(g, float)
    energy = Energy(elements, u, parameters.free_gradient)
    if smoothing:
        for factor in SCHEDULE:
            u = energy.sweep(u, parameters.stiffened(factor)).u
    s, z = energy.edge_field(u, parameters), energy.crease_field(u, parameters)
    return Fields(u, np.clip(s, 0, 1), np.clip(z, 0, 1))


@kernel
def _share_bending(hinges: np.ndarray, jumps: Floats, weights: Floats, u: Floats, shares: Floats) -> None:
    for side in range(len(hinges)):
        kink = 0.0
        for k in range(4):
            kink += jumps[side, k] * u[hinges[side, k]]
        for k in range(2):
            shares[hinges[side, k]] += weights[side] * kink * kink / 2


@kernel
def _share_steepness(
    corners: Ints, areas: Floats, slopes: Floats, free: Floats, u: Floats, shares: Floats, excess: Floats
) -> None:
    for t in range(len(corners)):
        dx, dy = -free[t, 0], -free[t, 1]
        for k in range(3):
            dx, dy = dx + slopes[t, k, 0] * u[corners[t, k]], dy + slopes[t, k, 1] * u[corners[t, k]]
        excess[t, 0], excess[t, 1], third = dx, dy, areas[t] * (dx * dx + dy * dy) / 3
        for k in range(3):
            shares[corners[t, k]] += third


@kernel
def _stretching(
    corners: Ints,
    areas: Floats,
    slopes: Floats,
    opposite: Ints,
    couplings: Floats,
    free: Floats,
    weights: Floats,
    stretch: Floats,
    right: Floats,
) -> None:
    """Add ∫ weights |∇u − b|² to a system: its square to the sides' `stretch`, and its linear part to `right`."""
    for t in range(len(corners)):
        weight = (weights[corners[t, 0]] + weights[corners[t, 1]] + weights[corners[t, 2]]) / 3
        for k in range(3):
            stretch[opposite[t, k]] += weight * couplings[t, k]
            right[corners[t, k]] += (
                weight * areas[t] * (slopes[t, k, 0] * free[t, 0] + slopes[t, k, 1] * free[t, 1])
            )
