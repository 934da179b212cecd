"""Which points above the terrain are roof: those on a planar patch, at its rim, or just above it."""

import numpy as np
from scipy.spatial import cKDTree

from pcroof.arrays import Bools, Floats, Ints
from pcroof.filter.fuzzy import candidate_planes, solid_part
from pcroof.filter.texture import Texture, texture_of
from pcroof.planes.labels import keep_labels, members
from pcroof.surface.moments import fit_labels
from pcroof.surface.points import LEAST_POINTS
from pcroof.surface.sampling import Sampling

LOWEST_EAVE = 0.7  # m above the terrain, for any roof point
LOWEST_ROOF = 1.5  # m, for the middle of a patch; cars are lower
LOWEST_FACET = 2.2  # m, for a piece too small to be a patch; hedges and fences are lower
SMOOTH = 3.2  # σ: roughness up to which a point's surroundings are a surface
BROKEN = 5.0  # σ: mean roughness beyond which they are foliage
DOUBTFUL_AREA = 5.0  # m²: an ordinary patch of this size is as likely to be a hedge or a van as a roof
SURE_AREA = 35.0  # m²: more size proves no more, and a patch this large is a roof even under a tree
FOR_SMOOTH = 2.2
FOR_HEIGHT = 0.5
AGAINST_SCATTER = 1.5
AGAINST_HOVERING = 2.0
AGAINST_COVER = 3.0
COMPANY = 0.5  # share of its neighbours that a point in rough surroundings needs on its own patch
RIM, RIM_OFFSET = 2.5, 0.25  # spacings from a patch, and metres from its plane
STANDING = 1.0  # m: the height of the chimneys and dormers that are kept
ENCLOSED = 0.5  # length of the mean direction to the nearest patch points, below which they surround a point
FACET_GAP = 0.5  # m, plus a spacing, between a small facet and the rest of the roof in plan
FACET_DROP = 0.3  # how much a difference in height counts towards that gap
OPAQUE = 0.4  # mean share of points beneath a facet's surroundings, at most
UPRIGHT = 0.45  # a normal's z, below which a point is on a wall


def roof_mask(xyz: Floats, heights: Floats, in_roof_section: Bools, sampling: Sampling) -> Bools:
    """Which of the (n, 3) points, at these heights above the terrain, are roof.

    A patch that lies wholly outside the histogram's roof section must also pass the fuzzy bars' check.
    """
    mask, rows = np.zeros(len(xyz), bool), np.flatnonzero(heights >= LOWEST_EAVE)
    if len(rows) < LEAST_POINTS:
        return mask
    texture = texture_of(xyz, rows, sampling)
    xyz, heights = xyz[rows], heights[rows]
    labels = _roof_patches(xyz, heights, in_roof_section[rows], texture)
    on = labels >= 0
    if on.any():
        around = texture.around(texture.roughness)
        # A plane runs on into a hedge or a crown at its height, but has little company there.
        kept = on & ((around < SMOOTH) | ((labels[texture.neighbours] == labels[:, None]).mean(axis=1) > COMPANY))
        open_above = texture.covered == 0
        kept |= _beside_patches(xyz, labels, (around < BROKEN) & open_above & ~kept, texture.sampling)
        kept |= _facets(xyz, kept, open_above & (heights > LOWEST_FACET) & (around < BROKEN), texture)
        mask[rows] = kept & (on | (texture.upward >= UPRIGHT))
    return mask


def _roof_patches(xyz: Floats, heights: Floats, in_roof_section: Bools, texture: Texture) -> Ints:
    spacing, noise = texture.sampling.spacing, texture.sampling.noise
    labels = candidate_planes(xyz, texture.sampling, texture.neighbours)
    _, errors, counts = fit_labels(xyz, labels)

    def mean(values: np.ndarray) -> Floats:
        return np.bincount(labels + 1, values)[1:] / counts

    # No one sign tells a shed from a shrub, so they are weighed together. Each term is a log factor on area.
    areas = counts * spacing**2
    evidence = (
        np.log(np.minimum(areas, SURE_AREA) / DOUBTFUL_AREA)
        + FOR_SMOOTH * (mean(texture.roughness < SMOOTH) - 0.3)
        + FOR_HEIGHT * np.log(np.clip(mean(heights), 0.5, 8) / 3)
        - AGAINST_SCATTER * (np.sqrt(errors / counts) / noise - 1)
        - AGAINST_HOVERING * mean(texture.hovering) ** 2
        - AGAINST_COVER * mean(texture.covered) * (areas < SURE_AREA)
    )
    roofs = (evidence > 0) & (mean(heights) >= LOWEST_ROOF)
    doubtful = roofs & (mean(in_roof_section) == 0)
    for patch, rows in enumerate(members(labels)):
        if doubtful[patch]:
            roofs[patch] = solid_part(xyz[rows, :2], spacing).mean() >= 0.5
    return keep_labels(labels, roofs)


def _beside_patches(xyz: Floats, labels: Ints, candidates: Bools, sampling: Sampling) -> Bools:
    """Which candidates lie at a patch's rim, or stand in the middle of one."""
    on, own = np.flatnonzero(labels >= 0), xyz[candidates]
    apart, nearby = cKDTree(xyz[on, :2], balanced_tree=False).query(own[:, :2], 6)
    planes = fit_labels(xyz, labels)[0][labels[on[nearby]]]
    above = np.einsum("ijk,ik->ij", planes[..., :3], own) + planes[..., 3]
    offset = max(RIM_OFFSET, 3 * sampling.noise)
    rim = ((apart <= RIM * sampling.spacing) & (np.abs(above) <= offset)).any(axis=1)
    towards = (xyz[on[nearby], :2] - own[:, None, :2]) / (apart[..., None] + 1e-9)
    enclosed = (np.linalg.norm(towards.mean(axis=1), axis=1) < ENCLOSED) & (apart[:, 0] < STANDING)
    result = candidates.copy()
    result[candidates] = rim | (enclosed & (np.abs(above).min(axis=1) <= STANDING) & (above.max(axis=1) > -offset))
    return result


def _facets(xyz: Floats, kept: Bools, candidates: Bools, texture: Texture) -> Bools:
    """Which candidates are on smooth, opaque tops next to the roof: dormers, domes and turrets."""
    facets = candidates & ~kept & (texture.roughness < 0.8 * SMOOTH) & (texture.around(texture.hovering) < OPAQUE)
    squashed, reach = xyz * [1, 1, FACET_DROP], FACET_GAP + texture.sampling.spacing
    tree = cKDTree(squashed[kept], balanced_tree=False)
    facets[facets] = np.isfinite(tree.query(squashed[facets], distance_upper_bound=reach)[0])
    return facets
