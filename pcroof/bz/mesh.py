"""Alternating minimisation of the Blake-Zisserman energy on a triangulation, to find edges and creases.

The energy is quadratic in each of s, z and u, so each step is one linear system in linear finite elements.
The equation numbers are those of Zanetti and Bruzzone (2014).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pcroof.bz.elements import Elements
from pcroof.bz.parameters import Parameters
from pcroof.bz.systems import NO_BENDING, solve
from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel

# The factor on β in each sweep (graduated non-convexity). With the final β from the start, noise would
# freeze into creases.
SCHEDULE = (10.0, 3.0, 1.0)
SURFACE_TOLERANCE = 0.02  # relative residual at which a solve for u stops; the next sweep goes on from there
FIELD_TOLERANCE = 1e-4  # relative residual at which a solve for s or z stops


@dataclass(frozen=True)
class Fields:
    """The values at each node: the smooth surface u in metres, the edge field s and the crease field z.

    Both fields are 1 on a plane. At an edge both fall to 0, and at a crease z alone does.
    """

    u: Floats
    s: Floats
    z: Floats


class Energy:
    """The energy (equation 3) of the (n,) heights g, with its minimum over each unknown in turn.

    Gradients of g up to `free_gradient` do not count towards an edge: see `Parameters`.
    """

    def __init__(self, elements: Elements, g: Floats, free_gradient: float) -> None:
        self.elements, self.g = elements, g
        self._free = np.zeros((len(elements.areas), 2))
        gradient = self._steepness(g)[1]
        length = np.sqrt(np.einsum("ij,ij->i", gradient, gradient))
        self._free = gradient * np.minimum(1, free_gradient / (length + 1e-12))[:, None]

    def edge_field(self, u: Floats, p: Parameters) -> Floats:
        """Return the edge field s that minimises the energy for this u (equation 9)."""
        return self._field(p.xi * self._steepness(u)[0], p.alpha - p.beta, p.epsilon)

    def crease_field(self, u: Floats, p: Parameters) -> Floats:
        """Return the crease field z that minimises the energy for this u (equation 10)."""
        return self._field(p.delta * self._bending(u), p.beta, p.epsilon)

    def smooth_surface(self, u: Floats, s: Floats, z: Floats, p: Parameters) -> Floats:
        """Return the surface that minimises the energy for these s and z (equation 8), starting from `u`."""
        e, fidelity = self.elements, p.mu * self.elements.mass
        stretch, right = np.zeros(len(e.hinges)), fidelity * self.g
        _stretching(
            e.corners, e.areas, e.slopes, e.opposite, e.couplings, self._free, p.xi * s * s, stretch, right
        )
        halves = p.delta / 2 * z * z
        bend = e.jump_weights * (halves.take(e.hinges[:, 0]) + halves.take(e.hinges[:, 1]))
        return solve(e.hinges, e.jumps, fidelity, stretch, bend, right, u, SURFACE_TOLERANCE)

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """Do one sweep of alternating minimisation (equation 4): s, then z, then u."""
        s, z = self.edge_field(u, p), self.crease_field(u, p)
        return Fields(self.smooth_surface(u, s, z, p), s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """Return the energy F(u, s, z)."""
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

    def _field(self, load: Floats, weight: float, epsilon: float) -> Floats:
        """Solve for s or z, given the squared derivative that it switches off and the weight of its length."""
        e = self.elements
        pull = e.mass / (4 * epsilon**2)
        diagonal = pull + load / (weight * epsilon)
        return solve(
            e.hinges, e.jumps, diagonal, e.conductances, NO_BENDING, pull, pull / diagonal, FIELD_TOLERANCE
        )

    def _bending(self, u: Floats) -> Floats:
        """Return each node's share of ∫|∇²u|². A side's term goes to its two ends alone, to keep creases narrow."""
        shares = np.zeros(len(u))
        _share_bending(self.elements.hinges, self.elements.jumps, self.elements.jump_weights, u, shares)
        return shares

    def _steepness(self, u: Floats) -> tuple[Floats, Floats]:
        """Return each node's share (n,) of ∫|∇u − b|², and ∇u − b on each triangle (t, 2)."""
        e, shares, excess = self.elements, np.zeros(len(u)), np.empty_like(self._free)
        _share_steepness(e.corners, e.areas, e.slopes, self._free, u, shares, excess)
        return shares, excess


class AnyEnergy(Protocol):
    """What the minimisation needs of an energy, whether that is `Energy` or the scikit-fem one in `forms.py`."""

    g: Floats

    def edge_field(self, u: Floats, p: Parameters) -> Floats: ...

    def crease_field(self, u: Floats, p: Parameters) -> Floats: ...

    def sweep(self, u: Floats, p: Parameters) -> Fields: ...


def minimise(elements: Elements, g: Floats, parameters: Parameters, smoothing: bool = True) -> Fields:
    """Return the fields for the (n,) heights g. Without `smoothing`, g stands in for u, as in the paper."""
    energy = Energy(elements, np.ascontiguousarray(g, float), parameters.free_gradient)
    return minimum_of(energy, parameters, smoothing)


def minimum_of(energy: AnyEnergy, parameters: Parameters, smoothing: bool) -> Fields:
    """Do what `minimise` does, for an energy that is already assembled."""
    u = energy.g
    for fields, _ in sweeps_of(energy, parameters, len(SCHEDULE) * smoothing):
        u = fields.u
    return final_fields(energy, u, parameters)


def sweeps_of(energy: AnyEnergy, parameters: Parameters, count: int) -> Iterator[tuple[Fields, Parameters]]:
    """Yield the fields after each of `count` sweeps from u = g, with that sweep's weights. The last has the final β."""
    u = energy.g
    for factor in (SCHEDULE + (1.0,) * (count - len(SCHEDULE)))[-count:] if count else ():
        fields = energy.sweep(u, weights := parameters.stiffened(factor))
        u = fields.u
        yield fields, weights


def final_fields(energy: AnyEnergy, u: Floats, parameters: Parameters) -> Fields:
    """Return u with its own s and z, clipped to the range from 0 to 1."""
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
    """Add ∫ weights |∇u − b|² to a system: its quadratic part to `stretch`, and its linear part to `right`."""
    for t in range(len(corners)):
        weight = (weights[corners[t, 0]] + weights[corners[t, 1]] + weights[corners[t, 2]]) / 3
        for k in range(3):
            stretch[opposite[t, k]] += weight * couplings[t, k]
            right[corners[t, k]] += (
                weight * areas[t] * (slopes[t, k, 0] * free[t, 0] + slopes[t, k, 1] * free[t, 1])
            )
