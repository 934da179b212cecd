"""The k-nearest-neighbour (k-NN) graph of the raised points, with a local PCA plane at each."""

from dataclasses import dataclass

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.components import components
from pcroof.surface.moments import local_planes

NEAR = 8  # neighbours that give a point's plane
AT_ONCE = 16_384  # points whose neighbours are copied together
PROBES = 20_000  # points at which noise and spacing are measured
QUIET_SHARE = 0.04  # of the raised points lie on some smooth surface, even round a shed among trees
FLATTEST = 0.015  # m added to every RMS: what is smoother still is no more like a roof for it


@dataclass(frozen=True)
class NeighbourGraph:
    """For (n, 3) points, the (n, NEAR) rows of their neighbours, and the (n, 4) `planes` through those with their
    `rms`.

    `noise` is the RMS on the cloud's smooth surfaces, and `spacing` that of the points on them, in metres.
    """

    xyz: Floats
    near: np.ndarray
    planes: Floats
    rms: Floats
    noise: float
    spacing: float

    def around(self, values: np.ndarray, steps: int = 1) -> np.ndarray:
        """Diffuse (n,) values: take their mean over each point and its neighbours, `steps` times."""
        values, means = np.array(values, np.float32), np.empty(len(values), np.float32)
        for _ in range(steps):
            _spread(values, self.near, means)
            values, means = means, values
        return values

    def pieces(self, member: np.ndarray, tolerance: float) -> Ints:
        """Each `member`'s connected component, or -1. Linked points lie within `tolerance` of each other's planes."""
        longest, (first, second) = 3 * self.spacing + 0.3, np.empty((2, NEAR * member.sum() + 1), np.int32)
        count = _link(self.xyz, self.near, self.planes, member, float(tolerance), longest, first, second)
        pieces = components(len(member), first[:count], second[:count])[1]
        return np.where(member, pieces, -1)


def neighbour_graph(xyz: Floats, neighbours: Ints) -> NeighbourGraph:
    """The graph of (n, 3) points, given the rows of at least NEAR `neighbours` of each."""
    planes, rms = planes_through(xyz, neighbours[:, :NEAR])
    probes = np.arange(0, len(xyz), len(xyz) // PROBES + 1)
    errors = local_planes(xyz, np.column_stack([probes, neighbours[probes]]))[1]
    wide = np.sqrt(errors / (neighbours.shape[1] - 2) + FLATTEST**2)
    quiet = float(np.quantile(wide, QUIET_SHARE))
    reaches = np.linalg.norm(xyz[neighbours[probes, NEAR - 1]] - xyz[probes], axis=1)
    spacing = np.median(reaches[wide <= 1.5 * quiet]) * np.sqrt(np.pi / NEAR)
    return NeighbourGraph(
        xyz, neighbours[:, :NEAR].astype(np.int32), planes, rms, 1.4 * quiet, float(spacing)
    )


def planes_through(xyz: Floats, neighbours: Ints) -> tuple[Floats, Floats]:
    """The equation and the RMS of the plane through each point and its (n, k) neighbours."""
    planes, errors = np.empty((len(xyz), 4)), np.empty(len(xyz))
    for start in range(0, len(xyz), AT_ONCE):
        some = slice(start, min(start + AT_ONCE, len(xyz)))
        planes[some], errors[some] = local_planes(xyz, np.column_stack([np.r_[some], neighbours[some]]))
    return planes, np.sqrt(errors / (neighbours.shape[1] - 2) + FLATTEST**2)


def reach_to(xyz: Floats, neighbours: Ints, count: int) -> Floats:
    """The distance from each point to the `count`-th of its neighbours."""
    steps = xyz.take(neighbours[:, min(count, neighbours.shape[1]) - 1], axis=0) - xyz
    return np.sqrt(np.einsum("ij,ij->i", steps, steps))


@kernel
def _spread(values: np.ndarray, near: np.ndarray, means: np.ndarray) -> None:
    for point in range(len(values)):
        total = values[point]
        for k in range(NEAR):
            total += values[np.uint32(near[point, k])]
        means[point] = total / (NEAR + 1)


@kernel
def _link(
    xyz: Floats,
    near: np.ndarray,
    planes: Floats,
    member: np.ndarray,
    tolerance: float,
    longest: float,
    first: np.ndarray,
    second: np.ndarray,
) -> int:
    """List the ends of the links between members, and return how many there are."""
    count = 0
    for a in range(len(xyz)):
        for k in range(NEAR * member[a]):
            b = near[a, k]
            x, y, z = xyz[b, 0] - xyz[a, 0], xyz[b, 1] - xyz[a, 1], xyz[b, 2] - xyz[a, 2]
            off = abs(planes[a, 0] * x + planes[a, 1] * y + planes[a, 2] * z)
            back = abs(planes[b, 0] * x + planes[b, 1] * y + planes[b, 2] * z)
            first[count], second[count] = a, b
            count += member[b] & (max(off, back) <= tolerance) & (x * x + y * y + z * z <= longest * longest)
    return count
