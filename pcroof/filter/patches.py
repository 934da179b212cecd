"""Which points above the terrain are roof: those on a planar patch, at its rim, or just above it."""

import numpy as np
from scipy.spatial import cKDTree

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.filter.fuzzy import candidate_planes, solid_part
from pcroof.filter.texture import Texture, texture_of
from pcroof.geometry.components import components
from pcroof.planes.labels import keep_labels, members
from pcroof.surface.moments import fit_labels, label_moments
from pcroof.surface.points import LEAST_POINTS
from pcroof.surface.sampling import Sampling

LOWEST_EAVE = 0.7  # m above the terrain, for any roof point
LOWEST_ROOF = 1.5  # m, for the middle of a patch; cars are lower
LOWEST_FACET = 2.2  # m, for a piece too small to be a patch; hedges and fences are lower
SMOOTH = 3.2  # σ: roughness up to which a point's surroundings are a surface
BROKEN = 5.0  # σ: mean roughness beyond which they are foliage
DOUBTFUL_AREA = 4.4  # m²: an ordinary patch of this size is as likely to be a hedge or a van as a roof
SURE_AREA = 35.0  # m²: more size proves no more, and a patch this large is a roof even under a tree
# The weights of the signs for and against a patch, each as the log of a factor on its area.
FOR_SMOOTH = 2.0
FOR_HEIGHT = 0.9
AGAINST_SCATTER = 1.5
AGAINST_HOVERING = 2.5
AGAINST_COVER = 3.0
AGAINST_CAR = 1.0
CAR_WIDTH = 1.8
CAR_HEIGHT = 2.3  # m: a patch both narrower and lower may be a car or a clipped hedge
COMPANY = 0.5  # share of its neighbours that a point in rough surroundings needs on its own patch
RIM, RIM_OFFSET = 2.5, 0.25  # spacings from a patch, and metres from its plane
STANDING = 2.0  # m: the height of the chimneys and dormers that are kept
ENCLOSED = 0.5  # length of the mean direction to the nearest patch points, below which they surround a point
FIXTURE_AREA = 3.0  # m²: anything larger has a patch of its own, or is a branch
FACET_GAP = 0.5  # m, plus a spacing, between a small facet and the rest of the roof in plan
FACET_DROP = 0.3  # how much a difference in height counts towards that gap
OPAQUE = 0.4  # mean share of points beneath a facet's surroundings, at most
VOTERS = 12  # nearest points
CARRIED = 0.4  # share of them on the roof that carries a smooth top along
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
        company = (labels[texture.neighbours] == labels[:, None]).mean(axis=1)
        kept = on & ((around < SMOOTH) | (company > COMPANY))
        clear = (texture.covered == 0) & (around < BROKEN)
        beside = _beside_patches(xyz, labels, ~kept, clear, texture.sampling) & (texture.covered == 0)
        kept |= beside
        kept |= _facets(xyz, kept, clear & (heights > LOWEST_FACET), texture)
        smooth_top = (texture.roughness < SMOOTH) & (texture.covered == 0) & (texture.upward > UPRIGHT)
        kept |= smooth_top & (kept[texture.neighbours[:, :VOTERS]].mean(axis=1) >= CARRIED)
        # A chimney's top has as few points as a wall has, but stands above its neighbours.
        on_top = beside & (texture.hovering > 0) & (heights > texture.around(heights))
        mask[rows] = kept & (on | on_top | (texture.upward >= UPRIGHT))
    return mask


def _roof_patches(xyz: Floats, heights: Floats, in_roof_section: Bools, texture: Texture) -> Ints:
    spacing, noise = texture.sampling.spacing, texture.for_planes.noise
    labels = candidate_planes(xyz, texture.for_planes, texture.neighbours)
    _, errors, counts = fit_labels(xyz, labels)

    def mean(values: np.ndarray) -> Floats:
        return np.bincount(labels + 1, values)[1:] / counts

    # No one sign tells a shed from a shrub, so they are weighed together.
    areas = counts * spacing**2
    evidence = (
        np.log(np.minimum(areas, SURE_AREA) / DOUBTFUL_AREA)
        + FOR_SMOOTH * (mean(texture.roughness < SMOOTH) - 0.3)
        + FOR_HEIGHT * np.log(np.clip(mean(heights), 0.5, 8) / 3)
        - AGAINST_SCATTER * (np.sqrt(errors / counts) / noise - 1)
        - AGAINST_HOVERING * mean(texture.hovering) ** 2
        - AGAINST_CAR * (_widths(xyz, labels) < CAR_WIDTH) * (mean(heights) < CAR_HEIGHT)
        - AGAINST_COVER * mean(texture.covered) * (areas < SURE_AREA)
    )
    roofs = (evidence > 0) & (mean(heights) >= LOWEST_ROOF)
    doubtful = roofs & (mean(in_roof_section) == 0)
    for patch, rows in enumerate(members(labels)):
        if doubtful[patch]:
            roofs[patch] = solid_part(xyz[rows, :2], spacing).mean() >= 0.5
    return keep_labels(labels, roofs)


def _widths(xyz: Floats, labels: Ints) -> Floats:
    """Each patch's narrow side in plan, as that of the rectangle with its moments."""
    moments = label_moments(xyz, labels, int(labels.max()) + 1)
    means = moments / moments[:, 3:, 3:]
    spreads = means[:, :2, :2] - means[:, :2, 3:] * means[:, 3:, :2]
    return np.sqrt(12 * np.linalg.eigvalsh(spreads)[:, 0].clip(0))


def _beside_patches(xyz: Floats, labels: Ints, candidates: Bools, clear: Bools, sampling: Sampling) -> Bools:
    """Which candidates lie at a patch's rim and are `clear` of foliage, or stand in the middle of one."""
    on, own = np.flatnonzero(labels >= 0), xyz[candidates]
    apart, nearby = cKDTree(xyz[on, :2], balanced_tree=False).query(own[:, :2], 6)
    planes = fit_labels(xyz, labels)[0][labels[on[nearby]]]
    above = np.einsum("ijk,ik->ij", planes[..., :3], own) + planes[..., 3]
    offset = max(RIM_OFFSET, 3 * sampling.noise)
    on_plane = (np.abs(above) <= offset) & (apart <= RIM * sampling.spacing)
    towards = (xyz[on[nearby], :2] - own[:, None, :2]) / (apart[..., None] + 1e-9)
    lean = np.linalg.norm(towards.mean(axis=1), axis=1)
    over = (above.max(axis=1) > offset) & ~on_plane.any(axis=1) & (apart[:, 0] < 2 * STANDING)
    standing = np.zeros(len(own), bool)
    standing[over] = _standing(own[over], np.abs(above[over]).min(axis=1), lean[over], sampling.spacing)
    result = candidates.copy()
    result[candidates] = (on_plane.any(axis=1) & clear[candidates]) | standing
    return result


def _standing(xyz: Floats, above: Floats, lean: Floats, spacing: float) -> Bools:
    """Which points above a roof are in small, low clusters with roof all round: chimneys, not branches."""
    pairs = cKDTree(xyz * [1, 1, 0.5]).query_pairs(2.5 * spacing, output_type="ndarray")
    count, cluster = components(len(xyz), pairs[:, 0], pairs[:, 1])
    sizes = np.bincount(cluster, minlength=count)
    low = np.bincount(cluster, above > STANDING, count) == 0
    enclosed = np.bincount(cluster, lean, count) < ENCLOSED * sizes
    return (low & enclosed & (sizes * spacing**2 < FIXTURE_AREA))[cluster]


def _facets(xyz: Floats, kept: Bools, candidates: Bools, texture: Texture) -> Bools:
    """Which candidates are on smooth, opaque tops next to the roof: dormers, domes and turrets."""
    facets = (
        candidates & ~kept & (texture.roughness < 0.8 * SMOOTH) & (texture.around(texture.hovering) < OPAQUE)
    )
    squashed, reach = xyz * [1, 1, FACET_DROP], FACET_GAP + texture.sampling.spacing
    tree = cKDTree(squashed[kept], balanced_tree=False)
    facets[facets] = np.isfinite(tree.query(squashed[facets], distance_upper_bound=reach)[0])
    return facets
