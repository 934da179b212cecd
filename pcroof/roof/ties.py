"""Ties between planes: shared frames, one pitch, and level roofs (after GlobFit, Li and others, 2011).

A frame is a direction modulo 90°. A sloping plane's azimuth is known far better than the direction of a ragged rim,
so frames come from the planes first. Each value has a tolerance that its points allow, and is tied only within it.
"""

from dataclasses import replace

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.components import components
from pcroof.roof.heights import PITCHED, RoofPlanes, height

QUARTER = np.pi / 2
PATCHES = 0.04  # m, RMS, by which a tie may move any plane: sag and the errors of strips do not average out
SCATTER = 0.4  # m more for a plane of one point; this falls with the root of their number
VAGUE = np.radians(12)  # a direction that is known no better than this founds no frame


def off_square(angles: Floats) -> Floats:
    """Angles reduced to within 45° of zero, as quarter turns count for nothing."""
    return np.asarray((angles + QUARTER / 2) % QUARTER - QUARTER / 2)


def tie(values: Floats, tolerances: Floats, kinds: Ints, period: float = 1e6) -> tuple[Floats, Ints]:
    """Group the values of one kind that agree within their tolerances.

    Returns each group's weighted mean, and each value's group.
    The best known value that is still free starts a group, whose mean then moves as in mean shift.
    """
    groups, means = np.full(len(values), -1), np.empty(len(values))
    order = np.argsort(tolerances, kind="stable")
    count = _group(np.ascontiguousarray(values), tolerances, kinds, period, order, groups, means)
    return means[:count], groups


@kernel
def _group(
    values: Floats, tolerances: Floats, kinds: Ints, period: float, order: Ints, groups: Ints, means: Floats
) -> int:
    count = 0
    for leader in order:
        if groups[leader] < 0:
            shift, reach = 0.0, tolerances[leader]
            for widening in (reach, 0.0):
                total = weight = 0.0
                for k in range(len(values)):
                    apart = (values[k] - values[leader] + period / 2) % period - period / 2
                    agrees = kinds[k] == kinds[leader] and abs(apart - shift) <= tolerances[k] + widening
                    if groups[k] < 0 and (agrees or k == leader):
                        total, weight = total + apart / tolerances[k] ** 2, weight + 1 / tolerances[k] ** 2
                        groups[k] = count if widening == 0 else -1
                shift = min(max(total / weight, -reach), reach)
            means[count], count = values[leader] + shift, count + 1
    return count


def plane_frames(
    planes: RoofPlanes, sides: ComplexXY, owners: Ints, tolerances: Floats, spacing: float
) -> Floats:
    """Each plane's frame, in radians.

    `sides` (s, 2) are straight stretches of borders, with their planes as `owners` (-1 on a given outline) and the
    `tolerances` of their directions. They decide where a roof is flat.
    """
    gradients, count = as_complex(planes.coefficients), len(planes.areas)
    across = np.sqrt(_spread(planes, 1j * np.exp(1j * np.angle(gradients))))
    angles = np.append(np.angle(gradients), np.angle(sides[:, 1] - sides[:, 0]))
    tolerances = np.append(_leeway(planes, spacing) / (np.abs(gradients) * across + 1e-9), tolerances)
    sure = tolerances <= max(VAGUE, tolerances.min())
    frames, groups = tie(angles[sure], tolerances[sure], np.zeros(sure.sum(), np.int64), QUARTER)
    # How well each direction agrees with each frame, weighted by how well it is known.
    misses = off_square(angles[:, None] - frames) / tolerances[:, None]
    support = np.exp(-(misses**2)) / tolerances[:, None]
    own = np.zeros((count + 1, len(frames)))
    np.add.at(own, np.append(np.arange(count), owners), support)
    # A plane that says little itself follows those round it.
    centres = np.append(as_complex(planes.centres), sides.mean(axis=1))
    nearby = (1 / (np.abs(centres[:count, None] - centres) ** 2 + planes.areas[:, None])) @ support
    chosen = (own[:count] + nearby / nearby.max(axis=1, keepdims=True) / VAGUE).argmax(axis=1)
    chosen[sure[:count]] = groups[: sure[:count].sum()]
    return np.asarray(frames[chosen])


def roofs_of(planes: RoofPlanes, pairs: Ints) -> Ints:
    """A number for each group of pitched planes that the (k, 2) `pairs` join in ridges, hips and sloping valleys.

    Only such planes share a pitch or an eave height. Among all of a terrace's, some would agree by chance.
    """
    a, b = np.divmod(np.unique(pairs @ [len(planes.areas), 1]), len(planes.areas))
    gradients, centres = as_complex(planes.coefficients), as_complex(planes.centres)
    opposed = np.abs(np.angle(-gradients[a] * gradients[b].conj())) < QUARTER / 2
    gutter = opposed & (dot(gradients[a] - gradients[b], centres[a] - centres[b]) > 0)
    joined = ~gutter & (np.minimum(np.abs(gradients[a]), np.abs(gradients[b])) > PITCHED)
    return components(len(gradients), a[joined], b[joined])[1]


def tie_planes(planes: RoofPlanes, frames: Floats, roofs: Ints, spacing: float) -> RoofPlanes:
    """Make planes level, or let them face along their frames with a shared pitch, where their points allow."""
    fitted, leeway = as_complex(planes.coefficients), _leeway(planes, spacing)
    uphill = np.exp(1j * (np.angle(fitted) - off_square(np.angle(fitted) - frames)))
    firmness = _spread(planes, uphill)
    pitch = (_spread(planes, uphill + fitted) - _spread(planes, uphill - fitted)) / (4 * firmness)
    spare = 2 * leeway**2 - _spread(planes, pitch * uphill - fitted)
    level = _spread(planes, fitted) <= leeway**2
    aligned = np.flatnonzero(~level & (spare > 0))
    pitches, groups = tie(
        pitch[aligned], np.sqrt((np.minimum(spare, leeway**2) / firmness)[aligned]), roofs[aligned]
    )
    gradients = np.where(level, 0, fitted)
    gradients[aligned] = pitches[groups] * uphill[aligned]
    coefficients = planes.coefficients.copy()
    coefficients[:, :2] = as_xy(gradients)
    coefficients[:, 2] += height(planes.coefficients - coefficients, planes.centres)
    return replace(planes, coefficients=coefficients)


def _leeway(planes: RoofPlanes, spacing: float) -> Floats:
    """The RMS change of height, in metres, that each plane's points cannot tell from noise."""
    slant = np.sqrt(1 + planes.coefficients[:, 0] ** 2 + planes.coefficients[:, 1] ** 2)
    return np.asarray(slant * np.hypot(PATCHES, SCATTER * spacing / np.sqrt(planes.areas)))


def _spread(planes: RoofPlanes, vectors: ComplexXY) -> Floats:
    """vᵀ S v for each plane's covariance S in plan: the mean squared change of height if its gradient changes by v."""
    x, y, spreads = vectors.real, vectors.imag, planes.spreads
    return np.asarray(spreads[:, 0, 0] * x * x + 2 * spreads[:, 0, 1] * x * y + spreads[:, 1, 1] * y * y)
