"""Estimation of point spacing (from k-NN distances) and noise (from the residuals of local plane fits).

Lengths and tolerances throughout pcroof follow from these two.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from pcroof.core.arrays import Floats, Ints
from pcroof.surface.moments import local_planes
from pcroof.surface.neighbours import Search

PROBE_SIZE = 13  # the fewest points in a probe, which is a neighbourhood that a plane is fitted to
LEAST_NOISE = 0.03  # m: tiles and sag leave no real roof flatter than this
LEAST_SPACING = 0.01  # m: finer than any scan of a building; it keeps stacked points from giving zero
PROBES = 300  # the number of probes that measure the noise
MANY = 20_000  # points, above which the probes are too few to repay a full k-NN index
# shares of the probes that lie on one plane: usually, and on the most broken roofs
QUIET_SHARES = np.array([0.4, 0.05])
NOISE_RANGE = 1.6  # the usual estimate is creases or foliage if it exceeds the quietest by this factor
PROBE_WIDTH = 5.5  # least radius of a probe, in σ; a narrower one fits its plane to the noise


@dataclass(frozen=True)
class Sampling:
    """The `spacing` h, which is 1/√density in plan, and the `noise` σ about a plane. Both are in metres."""

    spacing: float
    noise: float


def measure(xyz: Floats, search: Search | None = None) -> Sampling:
    """Estimate the spacing and noise of (n, 3) distinct points. `search` is their k-NN index, if there is one."""
    # Probes overlap, so more than one for every four points add little, unless there are under forty.
    stride = max(len(xyz) // PROBES + 1, min(len(xyz) // 40 + 1, 4))
    probes, size = xyz[::stride], min(PROBE_SIZE, len(xyz))
    search = search or Search(xyz, few=len(xyz) > MANY)
    distances, columns = search.in_plan().query(probes[:, :2], size)
    radius = quantiles(distances[:, -1], 0.5)
    spacing = max(float(radius * np.sqrt(np.pi / (size - 1))), LEAST_SPACING)
    # Where scan lines lie far apart, a probe stays on its own line. What counts then is the gap to the next.
    while _on_lines(xyz, columns) and size < min(len(xyz) / 8, 200):
        distances, columns = search.in_plan().query(probes[:, :2], size := size * 3 // 2)
        spacing = max(spacing, float(radius := quantiles(distances[:, -1], 0.5)) / 2)
    if _noise_estimates(xyz, columns)[0] <= LEAST_NOISE and radius >= PROBE_WIDTH * LEAST_NOISE:
        return Sampling(spacing, LEAST_NOISE)
    # Neighbours in plan take in the branches above a roof and the ground beside it. Neighbours in 3D do not.
    while True:
        distances, balls = search.query(probes, size)
        noise, quietest = _noise_estimates(xyz, balls)
        if quantiles(distances[:, -1], 0.5) >= PROBE_WIDTH * quietest or size > min(len(xyz) / 16, 100):
            return Sampling(spacing, max(noise, LEAST_NOISE))
        size *= 2


def quantiles(values: Floats, shares: Floats | float) -> np.ndarray:
    """Return what np.quantile does, which takes ten times as long on a few hundred values."""
    return np.asarray(np.interp(shares * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _on_lines(xyz: Floats, groups: Ints) -> bool:
    """Return whether most of the (m, k) groups of points are at least five times as long as wide in plan."""
    xy = xyz[groups[::8], 0] + 1j * xyz[groups[::8], 1]
    xy -= xy.mean(axis=1, keepdims=True)
    return bool(np.mean(np.abs((xy**2).sum(axis=1)) > 12 / 13 * (np.abs(xy) ** 2).sum(axis=1)) > 0.5)


def _noise_estimates(xyz: Floats, groups: Ints) -> tuple[float, float]:
    """Return two estimates of σ from (m, k) groups of points: the usual one, and that of the flattest groups."""
    # On a plane, a group's squared error is σ² times χ² with k − 3 degrees of freedom.
    errors = local_planes(xyz, groups)[1]
    expected = chdtri(groups.shape[1] - 3, 1 - QUIET_SHARES)
    usual, quietest = np.sqrt(quantiles(errors, QUIET_SHARES) / expected).tolist()
    return min(usual, NOISE_RANGE * quietest), quietest
