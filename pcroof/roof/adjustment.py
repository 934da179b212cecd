"""Adjusting vertices and planes together, so that welded faces meet exactly and stay flat."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pcroof.core.arrays import Floats, Ints
from pcroof.roof.heights import RoofPlanes, height
from pcroof.roof.welding import Welded

# Weights of squared errors. A plane's height counts once for each m² of its points.
EXACT = 1e7  # faces meeting at a crease, the direction of a step, a given outline
LINE = 0.03  # for each metre of a line's offset
LEVEL = 30.0  # tilting a plane's level direction, as a multiple of what its points alone would say
STAY = 1e-3  # a vertex's place, where nothing else decides it
ROUNDS = 4

Terms = tuple[Ints, Floats, Floats, Floats]  # (r, k) unknowns, (r, k) derivatives, (r,) errors, (r,) weights


def adjust(welded: Welded, planes: RoofPlanes) -> tuple[Floats, Floats]:
    """(v, 2) vertices and (p, 3) coefficients, by Gauss-Newton on the weighted errors."""
    xy, coefficients = welded.graph.xy, planes.coefficients
    for _ in range(ROUNDS):
        terms = [
            *_vertex_terms(welded, xy),
            *_plane_terms(planes, coefficients, xy.size),
            _crease_terms(welded, xy, coefficients),
        ]
        step = _least_squares(terms, xy.size + coefficients.size)
        xy, coefficients = xy + step[: xy.size].reshape(-1, 2), coefficients + step[xy.size :].reshape(-1, 3)
        if np.abs(_crease_terms(welded, xy, coefficients)[2]).max(initial=0) < 1e-5:
            break
    return xy, coefficients


def _vertex_terms(welded: Welded, xy: Floats) -> list[Terms]:
    edges, normals, offsets = welded.graph.edges, welded.lines[:, :2], welded.lines[:, 2]
    unknowns = 2 * edges.T[..., None] + [0, 1]
    misses = (xy[edges.T] * normals).sum(axis=-1) - offsets
    on_line = np.where(welded.pinned, 100 * EXACT, LINE * (welded.graph.lengths() + 0.1))
    parallel = np.where(welded.creases, 0, EXACT / 100)
    every = np.arange(xy.size)[:, None]
    return [
        (unknowns[0], normals, misses[0], on_line),
        (unknowns[1], normals, misses[1], on_line),
        (np.hstack(list(unknowns)), np.hstack([normals, -normals]), misses[0] - misses[1], parallel),
        (
            every,
            np.ones(every.shape),
            (xy - welded.graph.xy).ravel(),
            np.repeat(np.where(welded.fixed, 1e4 * EXACT, STAY), 2),
        ),
    ]


def _plane_terms(planes: RoofPlanes, coefficients: Floats, first: int) -> list[Terms]:
    count = len(coefficients)
    unknowns, change = first + np.arange(3 * count).reshape(-1, 3), coefficients - planes.coefficients
    aspects = np.arctan2(planes.coefficients[:, 1], planes.coefficients[:, 0])
    uphill = np.column_stack([np.cos(aspects), np.sin(aspects), np.zeros(count)])
    level = uphill[:, [1, 0, 2]] * [-1, 1, 0]
    terms = [(np.column_stack([planes.centres, np.ones(count)]), planes.areas)]
    for tilt, stiffness in (
        (uphill, np.where(planes.coefficients[:, :2].any(axis=1), 1, LEVEL)),
        (level, LEVEL),
    ):
        spread = np.einsum("pi,pij,pj->p", tilt[:, :2], planes.spreads, tilt[:, :2])
        terms.append((tilt, stiffness * spread * planes.areas))
    return [(unknowns, rows, (rows * change).sum(axis=1), weights) for rows, weights in terms]


def _crease_terms(welded: Welded, xy: Floats, coefficients: Floats) -> Terms:
    graph, creases = welded.graph, welded.creases
    vertex, left, right = (
        graph.edges[creases].ravel(),
        np.repeat(graph.left[creases], 2),
        np.repeat(graph.right[creases], 2),
    )
    difference, place = (
        coefficients[left] - coefficients[right],
        np.column_stack([xy[vertex], np.ones(len(vertex))]),
    )
    unknowns = [
        2 * vertex[:, None] + [0, 1],
        *(xy.size + 3 * side[:, None] + [0, 1, 2] for side in (left, right)),
    ]
    return (
        np.hstack(unknowns),
        np.hstack([difference[:, :2], place, -place]),
        height(difference, place),
        np.full(len(vertex), EXACT),
    )


def _least_squares(terms: list[Terms], size: int) -> Floats:
    rows, columns, entries, right = [], [], [], np.zeros(size)
    for unknowns, derivatives, errors, weights in terms:
        weighted, width = derivatives * weights[:, None], unknowns.shape[1]
        rows.append(np.repeat(unknowns, width))
        columns.append(np.tile(unknowns, width).ravel())
        entries.append((weighted[:, :, None] * derivatives[:, None, :]).ravel())
        right -= np.bincount(unknowns.ravel(), (weighted * errors[:, None]).ravel(), size)
    normal = sparse.csc_matrix(
        (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), (size, size)
    )
    return spsolve(normal, right)
