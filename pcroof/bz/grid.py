"""The Blake-Zisserman energy on a raster, by finite differences and block Gauss-Seidel, for surface models.

It follows Benciolini and others (2018), section 2.2. Each linear system is solved by matrix-free conjugate
gradients.
"""

import numpy as np

from pcroof.bz.mesh import SCHEDULE, Fields
from pcroof.bz.parameters import Parameters
from pcroof.core.arrays import Floats
from pcroof.core.kernels import kernel

SETTLED = 5e-3  # relative change in energy at which the sweeps stop
MOST_SWEEPS = 6
STEPS = 12  # conjugate-gradient steps for each u; an inexact solve from the last u still lowers the energy
TOLERANCE = 1e-3  # relative residual at which the conjugate gradients stop sooner
NO_BENDING = np.zeros((3, 0))


class GridEnergy:
    """The energy of a raster of heights in metres with square pixels, divided by the area of a pixel.

    Vectors hold the raster row by row, padded by one pixel all round. A difference that would reach the
    padding or a NaN is left out. The first differences are forward differences, and so is the mixed second
    difference, which counts twice in the Hessian's norm.
    """

    def __init__(self, heights: Floats, pixel: float) -> None:
        padded = np.pad(heights, 1, constant_values=np.nan)
        self.known, self._width = np.isfinite(padded).ravel(), padded.shape[1]
        self.g = np.where(self.known, padded.ravel(), 0.0)
        here, row = self.known, self._width
        below, right, above, left, across = (np.roll(here, -step) for step in (row, 1, -row, -1, row + 1))
        self._first = np.array([here & below, here & right]) / pixel**2
        self._second = (
            np.array([here & below & above, here & right & left, here & below & right & across]) / pixel**4
        )
        self._second[2] *= 2

    def sweep(self, u: Floats, p: Parameters) -> Fields:
        """Do one sweep of block Gauss-Seidel from `u`: minimise over s, then z, then u."""
        steepness, bending = self._squared_derivatives(u)
        s = self._field(p.xi * steepness, p.alpha - p.beta, p.epsilon)
        z = self._field(p.delta * bending, p.beta, p.epsilon)
        stretch, bend = self._first * (p.xi * s * s), self._second * (p.delta * z * z)
        u, work = u.copy(), np.empty((3, len(u)))
        _conjugate_gradients(self._width, np.full(len(u), p.mu), stretch, bend, p.mu * self.g, STEPS, u, work)
        return Fields(u, s, z)

    def value(self, fields: Fields, p: Parameters) -> float:
        """Return the energy F(u, s, z), which is the paper's equation 7."""
        steepness, bending = self._squared_derivatives(fields.u)

        def length(field: Floats) -> float:
            return p.epsilon * self._squared_derivatives(field)[0].sum() + ((field - 1) ** 2).sum() / (
                4 * p.epsilon
            )

        smoothness = p.delta * fields.z**2 @ bending + p.xi * fields.s**2 @ steepness
        return float(
            smoothness
            + (p.alpha - p.beta) * length(fields.s)
            + p.beta * length(fields.z)
            + p.mu * ((fields.u - self.g) ** 2).sum()
        )

    def image(self, vector: Floats) -> Floats:
        """Return a vector as a raster of the heights' shape, with NaN where they have it."""
        return np.where(self.known, vector, np.nan).reshape(-1, self._width)[1:-1, 1:-1]

    def _field(self, load: Floats, weight: float, epsilon: float) -> Floats:
        """Solve for s or z, given the squared derivative that it switches off and the weight of its length."""
        pull = np.full(len(load), 1 / (4 * epsilon**2))
        diagonal = pull + load / (weight * epsilon)
        field = pull / diagonal
        _conjugate_gradients(
            self._width, diagonal, self._first, NO_BENDING, pull, 10 * STEPS, field, np.empty((3, len(load)))
        )
        return field

    def _squared_derivatives(self, u: Floats) -> Floats:
        """Return (2, n): |∇u|² and |∇²u|² at each pixel."""
        loads = np.zeros((2, len(u)))
        _square_differences(self._width, self._first, self._second, u, loads)
        return loads


def minimise_grid(heights: Floats, pixel: float, parameters: Parameters) -> Fields:
    """Return u, s and z as rasters, with NaN where `heights` has it. `pixel` is a pixel's side in metres."""
    energy = GridEnergy(heights, pixel)
    u, last = energy.g, np.inf
    for factor in SCHEDULE[:-1]:
        u = energy.sweep(u, parameters.stiffened(factor)).u
    for _ in range(MOST_SWEEPS):
        fields = energy.sweep(u, parameters)
        u, value = fields.u, energy.value(fields, parameters)
        if last - value <= SETTLED * value:
            break
        last = value
    return Fields(
        energy.image(fields.u), energy.image(fields.s.clip(0, 1)), energy.image(fields.z.clip(0, 1))
    )


@kernel
def _differences(width: int, u: Floats, k: int) -> tuple[float, float, float, float, float]:
    """Return the first differences at pixel k (down, across) and the second ones (down, across, mixed)."""
    here, below, right = u[np.uint64(k)], u[np.uint64(k + width)], u[np.uint64(k + 1)]
    down, across = below - here, right - here
    above, left, beyond = u[np.uint64(k - width)], u[np.uint64(k - 1)], u[np.uint64(k + width + 1)]
    return down, across, down + above - here, across + left - here, beyond - below - across


@kernel
def _square_differences(width: int, first: Floats, second: Floats, u: Floats, loads: Floats) -> None:
    for k in range(width, len(u) - width - 1):
        down, across, a, b, c = _differences(width, u, k)
        loads[0, k] = first[0, k] * down * down + first[1, k] * across * across
        loads[1, k] = second[0, k] * a * a + second[1, k] * b * b + second[2, k] * c * c


@kernel
def _product(width: int, diagonal: Floats, stretch: Floats, bend: Floats, x: Floats, image: Floats) -> None:
    """Write the product of the system's matrix and `x` into `image`."""
    for k in range(len(x)):
        image[k] = diagonal[k] * x[k]
    for k in range(width, len(x) - width - 1):
        down, across, a, b, c = _differences(width, x, k)
        at = np.uint64(k)
        down, across = down * stretch[0, at], across * stretch[1, at]
        if bend.shape[1]:
            a, b, c = a * bend[0, at], b * bend[1, at], c * bend[2, at]
            down, across = down + a - c, across + b - c
            image[np.uint64(k - width)] += a
            image[np.uint64(k - 1)] += b
            image[np.uint64(k + width + 1)] += c
            image[at] -= a + b + c
        image[at] -= down + across
        image[np.uint64(k + width)] += down
        image[np.uint64(k + 1)] += across


@kernel
def _conjugate_gradients(
    width: int,
    diagonal: Floats,
    stretch: Floats,
    bend: Floats,
    right: Floats,
    steps: int,
    x: Floats,
    work: Floats,
) -> None:
    """Improve `x` in place by at most `steps` of conjugate gradients, preconditioned by `diagonal`."""
    residual, direction, image, size = work[0], work[1], work[2], 0.0
    _product(width, diagonal, stretch, bend, x, image)
    for k in range(len(x)):
        residual[k] = right[k] - image[k]
        direction[k] = residual[k] / diagonal[k]
        size += direction[k] * residual[k]
    enough = TOLERANCE * TOLERANCE * size
    for _ in range(steps):
        if not size > enough:
            break
        _product(width, diagonal, stretch, bend, direction, image)
        curvature, before, size = 0.0, size, 0.0
        for k in range(len(x)):
            curvature += direction[k] * image[k]
        for k in range(len(x)):
            x[k] += before / curvature * direction[k]
            residual[k] -= before / curvature * image[k]
            size += residual[k] * residual[k] / diagonal[k]
        for k in range(len(x)):
            direction[k] = residual[k] / diagonal[k] + size / before * direction[k]
