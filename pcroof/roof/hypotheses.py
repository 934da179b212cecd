"""Faces that a builder would add, found by one-point RANSAC with the pitch and the frame of the planes beside them.

In a sparse scan a hip end or a small wing has some five points. Those are too few for a free plane, but enough to
confirm one whose only unknown is its height.
"""

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.geometry.complex_xy import as_complex, dot
from pcroof.planes.labels import counts_of
from pcroof.roof.heights import ON_PLANE, PITCHED, height
from pcroof.surface.neighbours import Search

SURE = 12  # points, from which a plane is believed as it is, and the size of the neighbourhood that confirms another
CONFIRMED = 3.5  # points that a new plane must explain, counted by their share of a misfit of ON_PLANE
TURNS = np.array([1, 1j, -1, -1j])


def builders_planes(xyz: Floats, labels: Ints, planes: Floats, search: Search) -> tuple[Ints, Floats]:
    """The labels of (n, 3) points once new planes have taken theirs, and those planes' (k, 3) coefficients.

    They are numbered on from the (p, 3) `planes`. `search` finds the points in plan.
    """
    counts, gradients, xy = counts_of(labels), as_complex(planes), as_complex(xyz)
    misfits = np.minimum(np.abs(xyz[:, 2] - height(planes[labels], xyz)) / ON_PLANE, 1) ** 2
    misfits[np.append(counts < SURE, True)[labels]] = 1
    seeds = np.flatnonzero(misfits > 0.4)
    near = search.query(xyz[seeds, :2], min(SURE + SURE // 2, len(xyz)))[1]
    # Each seed borrows the gradient of the largest pitched plane beside it, turned by quarters.
    sizes = np.append(counts * (counts >= SURE) * (np.abs(gradients) > PITCHED), 0)[labels[near]]
    lent = gradients[labels[near[np.arange(len(near)), sizes.argmax(axis=1)]]]
    usable = sizes.any(axis=1)
    seeds, near, tries = seeds[usable], near[usable], lent[usable, None] * TURNS
    offsets = xyz[near, 2][:, None] - dot(xy[near][:, None], tries[..., None])
    misses = offsets - offsets[..., :1]
    close = np.abs(misses) < ON_PLANE / 2
    misses -= (misses * close).sum(axis=2, keepdims=True) / close.sum(axis=2, keepdims=True)
    new_misfits, labels, found = (2 * misses / ON_PLANE) ** 2, labels.copy(), list[Floats]()
    # What lies parallel to a sure plane, and was taken for part of it, is a panel or a strip that disagrees.
    own = np.append(np.where(counts >= SURE, gradients, np.inf), np.inf)[labels[near]]
    new_misfits[np.abs(own[:, None] - tries[..., None]) < PITCHED] = 1
    while len(seeds):
        gains = np.maximum(misfits[near][:, None] - new_misfits, 0)
        seed, turn = np.unravel_index(gains.sum(axis=2).argmax(), tries.shape)
        if gains[seed, turn].sum() < CONFIRMED:
            break
        taken = gains[seed, turn] > 0
        rows, gradient = near[seed, taken], tries[seed, turn]
        plane = np.array([gradient.real, gradient.imag, offsets[seed, turn, taken].mean()])
        # The rest of a long, narrow face lies round the other seeds.
        ahead = np.unique(near[np.isin(near, rows).any(axis=1)])
        rows = np.union1d(
            rows, ahead[(2 * (xyz[ahead, 2] - height(plane, xyz[ahead])) / ON_PLANE) ** 2 < misfits[ahead]]
        )
        labels[rows], misfits[rows] = len(planes) + len(found), 0
        found.append(plane)
    return labels, np.reshape(found, (-1, 3))
