"""Plane fitting by total least squares, from 4x4 moment matrices Σ [x y z 1]ᵀ[x y z 1].

The moments of two sets of points add up to those of their union, which makes merging cheap. A plane's
equation is (a, b, c, d): a unit normal with c ≥ 0, such that ax + by + cz + d is the signed distance.
"""

import math

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel


@kernel
def add_point(moments: Floats, x: float, y: float, z: float) -> None:
    """Add one point to a (4, 4) moment matrix, in place."""
    point = (x, y, z, 1.0)
    for row in range(4):
        for column in range(4):
            moments[row, column] += point[row] * point[column]


@kernel
def best_plane(m: Floats) -> tuple[float, float, float, float, float]:
    """Return a, b, c, d of the plane that fits a (4, 4) moment matrix best, and its sum of squared distances."""
    count = m[3, 3] if m[3, 3] > 1 else 1.0
    x, y, z = m[0, 3] / count, m[1, 3] / count, m[2, 3] / count
    xx, yy, zz = m[0, 0] - x * m[0, 3], m[1, 1] - y * m[1, 3], m[2, 2] - z * m[2, 3]
    xy, xz, yz = m[0, 1] - x * m[1, 3], m[0, 2] - x * m[2, 3], m[1, 2] - y * m[2, 3]
    # The scatter matrix's least eigenvalue, by the trigonometric solution of its cubic.
    mean = (xx + yy + zz) / 3
    p, q, r = xx - mean, yy - mean, zz - mean
    size = math.sqrt((p * p + q * q + r * r + 2 * (xy * xy + xz * xz + yz * yz)) / 6) + 1e-30
    determinant = p * (q * r - yz * yz) - xy * (xy * r - yz * xz) + xz * (xy * yz - q * xz)
    cosine = determinant / (2 * size * size * size)
    angle = math.acos(cosine if abs(cosine) < 1 else math.copysign(1.0, cosine)) / 3
    least = mean + 2 * size * math.cos(angle + 2 * math.pi / 3)
    # Its eigenvector is any column of the adjugate; the one with the largest diagonal is the steadiest.
    p, q, r = xx - least, yy - least, zz - least
    aa, bb, cc = q * r - yz * yz, p * r - xz * xz, p * q - xy * xy
    ab, ac, bc = xz * yz - xy * r, xy * yz - xz * q, xy * xz - p * yz
    a, b, c = (ac, bc, cc) if cc >= aa and cc >= bb else (aa, ab, ac) if aa >= bb else (ab, bb, bc)
    length = math.copysign(math.sqrt(a * a + b * b + c * c), c)
    a, b, c = (a / length, b / length, c / length) if length != 0 else (0.0, 0.0, 1.0)
    return a, b, c, -(a * x + b * y + c * z), least if least > 0 else 0.0


@kernel
def distance(equations: Floats, plane: int, xyz: Floats, point: int) -> float:
    """Return the signed distance of one point above one plane, in metres."""
    along = equations[plane, 0] * xyz[point, 0] + equations[plane, 1] * xyz[point, 1]
    return along + equations[plane, 2] * xyz[point, 2] + equations[plane, 3]


def label_moments(xyz: Floats, labels: Ints, count: int) -> Floats:
    """Return the (count, 4, 4) moments of the points with each label. Negative labels are left out."""
    moments = np.zeros((count, 4, 4))
    _add_by_label(np.ascontiguousarray(xyz), np.ascontiguousarray(labels, np.int64), moments)
    return moments


def fit_planes(moments: Floats) -> tuple[Floats, Floats]:
    """Return (m, 4) plane equations and (m,) sums of squared distances, from (m, 4, 4) moments."""
    equations, errors = np.empty((len(moments), 4)), np.empty(len(moments))
    _fit_each(np.ascontiguousarray(moments), equations, errors)
    return equations, errors


def widths(moments: Floats, errors: Floats) -> Floats:
    """Return the (m,) widths in metres of sets of points within their planes, from their (m, 4, 4) moments.

    A width is the shorter side of the rectangle that has the same moments. `errors` is from `fit_planes`.
    """
    sides = np.empty(len(moments))
    _narrow_sides(moments, errors, sides)
    return sides


def local_planes(xyz: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Return the (m, 4) planes and (m,) sums of squared distances of (m, k) groups of rows of `xyz`."""
    xyz, groups = np.ascontiguousarray(xyz), np.ascontiguousarray(groups, np.int64)
    equations, errors = np.empty((len(groups), 4)), np.empty(len(groups))
    _fit_groups(xyz, groups, np.empty((4, 4)), equations, errors)
    return equations, errors


def fit_labels(xyz: Floats, labels: Ints) -> tuple[Floats, Floats, Ints]:
    """Return the plane equations, sums of squared distances and point counts of the labels 0, 1, ..."""
    moments = label_moments(xyz, labels, int(labels.max(initial=-1)) + 1)
    return *fit_planes(moments), moments[:, 3, 3].astype(np.int64)


@kernel
def _add_by_label(xyz: Floats, labels: Ints, moments: Floats) -> None:
    for point in range(len(xyz)):
        if labels[point] >= 0:
            add_point(moments[labels[point]], xyz[point, 0], xyz[point, 1], xyz[point, 2])


@kernel
def _fit_groups(xyz: Floats, groups: Ints, m: Floats, equations: Floats, errors: Floats) -> None:
    for k in range(len(groups)):
        xx = xy = xz = yy = yz = zz = sx = sy = sz = 0.0
        for point in groups[k]:
            x, y, z = xyz[point, 0], xyz[point, 1], xyz[point, 2]
            xx, xy, xz, yy, yz, zz = xx + x * x, xy + x * y, xz + x * z, yy + y * y, yz + y * z, zz + z * z
            sx, sy, sz = sx + x, sy + y, sz + z
        m[0, 0], m[0, 1], m[0, 2], m[1, 1], m[1, 2], m[2, 2] = xx, xy, xz, yy, yz, zz
        m[0, 3], m[1, 3], m[2, 3], m[3, 3] = sx, sy, sz, groups.shape[1]
        equations[k, 0], equations[k, 1], equations[k, 2], equations[k, 3], errors[k] = best_plane(m)


@kernel
def _narrow_sides(moments: Floats, errors: Floats, sides: Floats) -> None:
    """The scatter matrix's middle eigenvalue follows from its least, its trace and its sum of squares."""
    for k in range(len(moments)):
        m, count, trace, squares = moments[k], max(moments[k, 3, 3], 1.0), -errors[k], -errors[k] * errors[k]
        for cell in range(9):
            i, j = divmod(cell, 3)
            scatter = m[i, j] - m[i, 3] * m[j, 3] / count
            trace, squares = trace + scatter * (i == j), squares + scatter * scatter
        sides[k] = math.sqrt(6 * abs(trace - math.sqrt(abs(2 * squares - trace * trace))) / count)


@kernel
def _fit_each(moments: Floats, equations: Floats, errors: Floats) -> None:
    for k in range(len(moments)):
        equations[k, 0], equations[k, 1], equations[k, 2], equations[k, 3], errors[k] = best_plane(moments[k])
