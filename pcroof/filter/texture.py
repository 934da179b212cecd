"""What the surroundings of each point above the terrain look like."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pcroof.core.arrays import Floats, Ints
from pcroof.surface.moments import local_planes
from pcroof.surface.neighbours import NEIGHBOURS, nearest
from pcroof.surface.sampling import LEAST_NOISE, Sampling

WIDE = 32  # neighbours over which roughness and company are judged
COLUMN = 10  # neighbours in plan that show what is above and below a point
OVERHEAD = 1.0  # m
QUIET_SHARE = 0.2  # where foliage has raised the measured σ, this quantile of the local errors gives it
QUIET_FACTOR = 1.35  # ... times this
MORE_NEIGHBOURS = 60.0  # for each (σ/h)², up to WIDE: among few noisy points, foliage is as flat as a roof
# Most of a tolerance is for the roof's own unevenness, which a noisier scanner does not add to.
# Only these shares of its noise count; with all of it, crowns pass for roofs from 5 cm.
ROUGHNESS_SHARE, PLANE_SHARE = 0.35, 0.6


@dataclass(frozen=True)
class Texture:
    """For each point: its `neighbours` in space, and of the plane through the nearest few, the RMS error in
    σ (`roughness`) and the normal's z (`upward`). `covered` and `hovering` are the shares of the
    points at its place in plan that lie well above it, and well below it.
    """

    neighbours: Ints
    roughness: Floats
    upward: Floats
    covered: Floats
    hovering: Floats
    sampling: Sampling

    @property
    def for_planes(self) -> Sampling:
        """The sampling, with the σ within which planes are sought."""
        return Sampling(self.sampling.spacing, _tolerance(self.sampling.noise, PLANE_SHARE))

    def around(self, values: np.ndarray) -> Floats:
        """The mean of `values` over each point's neighbours."""
        return values[self.neighbours].mean(axis=1)


def texture_of(xyz: Floats, rows: Ints, sampling: Sampling) -> Texture:
    """The texture at those `rows` of (n, 3) points."""
    own = xyz[rows]
    neighbours = nearest(own, WIDE)
    count = NEIGHBOURS + round(MORE_NEIGHBOURS * (_excess(sampling.noise) / sampling.spacing) ** 2)
    groups = np.column_stack([np.arange(len(own)), neighbours[:, :count]])
    planes, errors = local_planes(own, groups)
    rms = np.sqrt(errors / (groups.shape[1] - 3))
    noise = max(min(sampling.noise, QUIET_FACTOR * float(np.quantile(rms, QUIET_SHARE))), LEAST_NOISE)
    roughness = rms / _tolerance(noise, ROUGHNESS_SHARE)
    column = cKDTree(xyz[:, :2], balanced_tree=False).query(own[:, :2], COLUMN)[1]
    covered = (xyz[column, 2] - own[:, 2:] > OVERHEAD).mean(axis=1)
    hovering = (own[:, 2:] - xyz[column, 2] > OVERHEAD).mean(axis=1)
    return Texture(neighbours, roughness, planes[:, 2], covered, hovering, Sampling(sampling.spacing, noise))


def _tolerance(noise: float, share: float) -> float:
    return math.hypot(LEAST_NOISE, share * _excess(noise))


def _excess(noise: float) -> float:
    """The scatter that a scanner adds to that of any roof."""
    return math.sqrt(max(noise**2 - LEAST_NOISE**2, 0))
