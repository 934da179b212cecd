"""The Blake-Zisserman energy on a triangulation, minimised over s, z and u in turn.

The equation numbers are those of Zanetti and Bruzzone (2014).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pcroof.bz.elements import Elements
from pcroof.bz.parameters import Parameters
from pcroof.bz.systems import System, solve_shifted
from pcroof.core.arrays import Floats, Ints

# Creases start dear and get cheaper. At the final price from the start, noise freezes into creases.
SCHEDULE = (10.0, 3.0, 1.0)


@dataclass(frozen=True)
class Fields:
    """At each node: the smooth surface u, and s and z, which fall from 1 to 0 at edges and creases."""

    u: Floats
    s: Floats
    z: Floats


class Energy:
    """The energy (equation 3) of the heights g. Each partial minimum is exact, so none raises it."""

    def __init__(self, elements: Elements, g: Floats, free_gradient: float) -> None:
        self.elements, self.g = elements, g
        self._corners = np.ascontiguousarray(elements.gradient[0].nodes.T)
        self._ends = np.ascontiguousarray(elements.jump.nodes[:, :2].T)
        dx, dy = (part(g) for part in elements.gradient)
        self._free = np.array([dx, dy]) * np.minimum(1, free_gradient / (np.sqrt(dx * dx + dy * dy) + 1e-12))

    def edge_field(self, u: Floats, p: Parameters) -> Floats:
        """s, from equation 9."""
        return self._field(p.xi * self._steepness(u), p.alpha - p.beta, p.epsilon)

    def crease_field(self, u: Floats, p: Parameters) -> Floats:
        """z, from equation 10."""
        return self._field(p.delta * self._bending(u), p.beta, p.epsilon)

    def smooth_surface(self, s: Floats, z: Floats, p: Parameters) -> Floats:
        """u, the minimum of equation 8."""
        elements, (system, bending_map, stretching_map) = self.elements, self._surface_system
        bending = p.delta * elements.jump_weights * (z * z)[self._ends].mean(axis=0)
        stretching = p.xi * elements.areas * (s * s)[self._corners].mean(axis=0)
        right = p.mu * elements.mass * self.g
        for part, free in zip(elements.gradient, self._free):
            right += part.transposed(stretching * free, len(right))
        return system.solve(bending_map @ bending + stretching_map @ stretching, p.mu * elements.mass, right)

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """One round of equation 4."""
        s, z = self.edge_field(u, p), self.crease_field(u, p)
        return Fields(self.smooth_surface(s, z, p), s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """F(u, s, z)."""
        mass, stiffness = self.elements.mass, self.elements.stiffness

        def length(field: Floats) -> float:
            return p.epsilon * field @ (stiffness @ field) + mass @ (field - 1) ** 2 / (4 * p.epsilon)

        return float(
            p.delta * fields.z**2 @ self._bending(fields.u)
            + p.xi * fields.s**2 @ self._steepness(fields.u)
            + (p.alpha - p.beta) * length(fields.s)
            + p.beta * length(fields.z)
            + p.mu * mass @ (fields.u - self.g) ** 2
        )

    @cached_property
    def _surface_system(self) -> tuple[System, sparse.spmatrix, sparse.spmatrix]:
        elements = self.elements
        system = System(len(self.g), np.vstack([elements.sides, np.sort(elements.jump.nodes[:, 2:], axis=1)]))
        return system, system.gram(elements.jump), system.gram(*elements.gradient)

    def _field(self, load: Floats, price: float, epsilon: float) -> Floats:
        pull = self.elements.mass / (4 * epsilon**2)
        return solve_shifted(self.elements.stiffness, pull + load / (price * epsilon), pull)

    def _bending(self, u: Floats) -> Floats:
        """Each node's share of ∫|∇²u|². Sharing with a side's ends alone keeps creases narrow."""
        return _share(self.elements.jump_weights * self.elements.jump(u) ** 2, self._ends, len(u))

    def _steepness(self, u: Floats) -> Floats:
        """Each node's share of ∫|∇u − b|²."""
        dx, dy = (part(u) - free for part, free in zip(self.elements.gradient, self._free))
        return _share(self.elements.areas * (dx * dx + dy * dy), self._corners, len(u))


def minimise(elements: Elements, g: Floats, parameters: Parameters, smoothing: bool = True) -> Fields:
    """The fields of the heights g. Without `smoothing`, g stands in for u, as in the paper."""
    energy, u = Energy(elements, g, parameters.free_gradient), g
    if smoothing:
        for factor in SCHEDULE:
            u = energy.sweep(u, parameters.stiffened(factor)).u
    s, z = energy.edge_field(u, parameters), energy.crease_field(u, parameters)
    return Fields(u, np.clip(s, 0, 1), np.clip(z, 0, 1))


def _share(amounts: Floats, nodes: Ints, size: int) -> Floats:
    return sum((np.bincount(row, amounts, size) for row in nodes), np.zeros(size)) / len(nodes)
