"""Which points above the terrain are roof: those on a planar patch, or just above one."""

import numpy as np
from scipy.spatial import cKDTree

from pcroof.arrays import Bools, Floats, Ints
from pcroof.filter.fuzzy import candidate_planes, solid_part
from pcroof.planes.labels import counts_of, keep_labels, members
from pcroof.surface.moments import fit_labels, local_planes
from pcroof.surface.sampling import Sampling, nearest

LOWEST_ROOF = 1.7  # m above the terrain, for the middle of a patch; cars and hedges are lower
LOWEST_EAVE = 1.0  # m above the terrain, for any roof point
SURE_AREA = 6.0  # m²: no tree has a smooth patch this large
SMOOTH_SHARE = 0.5
SMALL_SHARE = 0.25
ATTACHED = 1.0
BESIDE = 1.5
ON = 0.15
ABOVE = 1.0
SMOOTH = 2.0
ANGLE = 0.9
CLUSTER = 5.0


def roof_patches(xyz: Floats, heights: Floats, in_roof_section: Bools, sampling: Sampling) -> Ints:
    """A patch number or -1 for (n, 3) points at these heights above the terrain."""
    labels = candidate_planes(xyz, sampling)
    if labels.max(initial=-1) < 0:
        return labels
    equations, _, counts = fit_labels(xyz, labels)
    neighbours = nearest(xyz, 8)[1]
    local, errors = local_planes(xyz, np.column_stack([np.arange(len(xyz)), neighbours]))
    smooth = (errors < 6 * (SMOOTH * sampling.noise) ** 2) & (np.abs((local[:, :3] * equations[labels, :3]).sum(axis=1)) > ANGLE)
    share = lambda values: np.bincount(labels + 1, values)[1:] / counts
    areas = counts * sampling.spacing**2
    smoothness = share(smooth)
    high = share(heights) >= LOWEST_ROOF
    good = high & (smoothness >= SMALL_SHARE)
    for patch, rows in enumerate(members(labels)):
        if good[patch] and not in_roof_section[rows].any():
            good[patch] = solid_part(xyz[rows, :2], sampling.spacing).mean() >= 0.5
    sure = good & (smoothness >= SMOOTH_SHARE) & (areas >= SURE_AREA)
    if not sure.any():
        return keep_labels(labels, sure)
    for _ in range(2):
        on = np.append(sure, False)[labels]
        apart = cKDTree(xyz[on] * [1, 1, 0.5]).query(xyz * [1, 1, 0.5], distance_upper_bound=ATTACHED + sampling.spacing)[0]
        sure |= good & (share(np.isfinite(apart)) > 0.1)
    return keep_labels(labels, sure)


def on_patches(xyz: Floats, labels: Ints, sampling: Sampling) -> Bools:
    """Which points lie on a patch, at its rim, or just above it."""
    on = labels >= 0
    if not on.any():
        return on
    equations = fit_labels(xyz, labels)[0]
    rest = xyz[~on]
    apart, rows = cKDTree(xyz[on, :2]).query(rest[:, :2], 6)
    planes = equations[labels[on][np.minimum(rows, on.sum() - 1)]]
    above = np.einsum("ijk,ik->ij", planes[..., :3], rest) + planes[..., 3]
    tolerance = max(ON, 3 * sampling.noise)
    rim = ((apart <= BESIDE * sampling.spacing) & (np.abs(above) <= tolerance)).any(axis=1)
    # Surrounded: the directions to the nearest patch points cancel.
    towards = xyz[on, :2][np.minimum(rows, on.sum() - 1)] - rest[:, None, :2]
    lean = np.linalg.norm((towards / (apart[..., None] + 1e-9)).mean(axis=1), axis=1)
    over = (lean < LEAN) & (apart[:, 0] < 1.0) & (above.max(axis=1) > 0) & (np.abs(above).min(axis=1) <= ABOVE) & (above.min(axis=1) > -tolerance)
    kept = on.copy()
    kept[~on] = rim | over
    return kept
LEAN = 0.6
