"""Least-squares adjustment (Gauss-Newton) of vertices and planes together, so that faces meet exactly and stay flat."""

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.geometry.graph import Graph
from pcroof.geometry.rings import Tangle
from pcroof.roof.heights import LEAST_FOLD, ON_PLANE, RoofPlanes, height, upward_normal
from pcroof.roof.partition.welding import FIXED, Sketch

# Weights of squared errors. A plane's height counts once for each m² of its points.
EXACT = 1e8  # faces meeting at a crease, the direction of a step, a given outline
LINE = 0.3  # for each metre of a line's offset; a tenth of it at a crease, which its planes place already
TIED = 1e3  # tilting a plane, as a multiple of what its points alone would say: it tilts only if nothing else will do
STAY = 1e-3  # a vertex's place, where nothing else decides it
ROUNDS = 4
MET = 1e-4  # m: the largest gap at a crease once the rounds may end
TAPER = 0.25  # of the gap that could be closed: a step that tapers to less ends in a point
GIVE = 0.3  # m by which a plane of one m² may give; less by the root of its area
MOST_SHIFT = 0.6  # m by which a vertex may move
LEAST_LIFT, MOST_LIFT = 0.08, 0.25  # m by which a corner may leave a very large plane, and a small one
DENSE = 160  # unknowns, up to which a dense solve is the quicker

Meetings = tuple[Ints, Ints, Ints]  # a vertex, and two planes that have one height there
Terms = tuple[Ints, Floats, Floats, Floats]  # (r, k) unknowns, (r, k) derivatives, (r,) errors, (r,) weights


def adjust(sketch: Sketch, planes: RoofPlanes) -> tuple[Floats, Floats]:
    """(v, 2) vertices and (p, 3) coefficients, by Gauss-Newton. Raises Tangle where that would bend the roof."""
    graph, xy, coefficients = sketch.graph, sketch.graph.xy, planes.coefficients
    creases, meetings = _meetings(sketch, planes)
    normals = as_xy(sketch.normals)
    misses = (xy[graph.edges.T] * normals).sum(axis=-1) - sketch.offsets
    meet = _meeting_terms(*meetings, xy, coefficients)
    if max(np.abs(misses).max(initial=0), np.abs(meet[2]).max(initial=0)) < MET / 10:
        return xy, coefficients
    step = np.zeros(xy.size + coefficients.size)
    linear = _normal_equations(
        [*_vertex_terms(sketch, normals, misses, creases), _plane_terms(planes, xy.size)], len(step)
    )
    for _ in range(ROUNDS):
        unknowns, derivatives, errors, weights = meet
        errors = errors - (derivatives * step[unknowns]).sum(axis=1)  # as seen from the start
        matrix, right = _normal_equations([(unknowns, derivatives, errors, weights)], len(step))
        step = _solved(matrix + linear[0], right + linear[1])
        xy, coefficients = (
            graph.xy + step[: xy.size].reshape(-1, 2),
            planes.coefficients + step[xy.size :].reshape(-1, 3),
        )
        meet = _meeting_terms(*meetings, xy, coefficients)
        if np.abs(meet[2]).max(initial=0) < MET:
            break
    _check_strain(graph, xy, planes, coefficients, meetings)
    return xy, coefficients


def _meetings(sketch: Sketch, planes: RoofPlanes) -> tuple[Bools, Meetings]:
    """Which edges are creases, and where planes must meet. Near a fault, only those that do already."""
    graph, (gaps, folds) = sketch.graph, sketch.gaps(planes.coefficients)
    faults, smaller = (
        sketch.faults[graph.edges],
        np.minimum(planes.areas[graph.left], planes.areas[graph.right]),
    )
    # A gap closes as its vertex slides up the fold, or as the smaller plane gives. Two large parallel ones keep a step.
    closable = np.minimum(folds * MOST_SHIFT / 2 + GIVE / np.sqrt(smaller), ON_PLANE)
    creases = gaps.max(axis=1) < np.where(faults.any(axis=1), MET, closable)
    edge, end = np.nonzero(
        (creases[:, None] | (gaps < np.where(faults, MET, closable[:, None] * TAPER))) & (faults < 2)
    )
    return creases & (folds > LEAST_FOLD), (graph.edges[edge, end], graph.left[edge], graph.right[edge])


def _check_strain(graph: Graph, xy: Floats, planes: RoofPlanes, after: Floats, meetings: Meetings) -> None:
    """The fault is at each vertex that moved too far, and at the widest gap that a face closed by moving too far."""
    before, most = planes.coefficients, np.minimum(LEAST_LIFT + 3 * GIVE / np.sqrt(planes.areas), MOST_LIFT)
    strained = ~(np.abs(as_complex(xy - graph.xy)) <= MOST_SHIFT)
    change, sides = (after - before) * upward_normal(before)[:, 2:], np.array([graph.left, graph.right])
    lifts = np.abs(height(change[sides][:, :, None], xy[graph.edges])).max(axis=2)
    lifted = (lifts > most[sides]) & (sides >= 0)
    vertex, left, right = meetings
    for plane in set(sides[lifted].tolist()):
        own = np.flatnonzero((left == plane) | (right == plane))
        gaps = np.abs(height(before[left[own]] - before[right[own]], graph.xy[vertex[own]]))
        strained[vertex[own[gaps >= gaps.max(initial=0) * 0.9]]] = True
    if strained.any():
        raise Tangle(graph.xy[strained])


def _vertex_terms(sketch: Sketch, normals: Floats, misses: Floats, creases: Bools) -> list[Terms]:
    """Vertices keep to their lines, steps to their directions, and all else to its place."""
    graph = sketch.graph
    unknowns, every = 2 * graph.edges.T[..., None] + [0, 1], np.arange(graph.xy.size)[:, None]
    on_line = np.where(sketch.pinned, 100 * EXACT, LINE * (graph.lengths() + 0.1) / np.where(creases, 10, 1))
    stay = np.repeat(np.where(sketch.holds() == FIXED, 1e4 * EXACT, STAY), 2)
    parallel = np.where(creases | sketch.pinned | ~sketch.bold[graph.edges].all(axis=1), 0, EXACT / 100)
    return [
        (
            unknowns.reshape(-1, 2),
            np.concatenate([normals, normals]),
            misses.ravel(),
            np.append(on_line, on_line),
        ),
        (
            np.concatenate(unknowns, axis=1),
            np.concatenate([normals, -normals], axis=1),
            misses[0] - misses[1],
            parallel,
        ),
        (every, np.ones(every.shape), np.zeros(len(every)), stay),
    ]


def _plane_terms(planes: RoofPlanes, first: int) -> Terms:
    """Planes keep their height at their points' centre, their pitch, and above all their aspect."""
    count, gradients = len(planes.areas), as_complex(planes.coefficients)
    uphill = np.exp(1j * np.angle(gradients))
    rows, weights = np.zeros((3, count, 3)), np.ones((3, count))
    rows[0, :, :2], rows[0, :, 2], rows[1:, :, :2] = planes.centres, 1, as_xy(np.array([uphill, 1j * uphill]))
    weights[1:] = np.einsum("kpi,pij,kpj->kp", rows[1:, :, :2], planes.spreads, rows[1:, :, :2])
    weights[1:] *= TIED
    unknowns = first + np.arange(9 * count).reshape(-1, 3) % (3 * count)
    return unknowns, rows.reshape(-1, 3), np.zeros(3 * count), (weights * planes.areas).ravel()


def _meeting_terms(vertex: Ints, left: Ints, right: Ints, xy: Floats, coefficients: Floats) -> Terms:
    """The planes `left` and `right` have one height at each `vertex`."""
    difference, derivatives = coefficients[left] - coefficients[right], np.ones((len(vertex), 8))
    derivatives[:, :2], derivatives[:, 2:4] = difference[:, :2], xy[vertex]
    derivatives[:, 5:] = -derivatives[:, 2:5]
    firsts = np.array([2 * vertex, xy.size + 3 * left, xy.size + 3 * right]).T
    unknowns = np.repeat(firsts, (2, 3, 3), axis=1) + np.array([0, 1, 0, 1, 2, 0, 1, 2])
    return unknowns, derivatives, height(difference, xy[vertex]), np.full(len(vertex), EXACT)


def _solved(matrix: Floats, right: Floats) -> Floats:
    if len(right) <= DENSE:
        return np.asarray(np.linalg.solve(matrix, right), float)
    from scipy.sparse.linalg import splu  # only large roofs need it

    # The matrix is positive definite, so it needs no pivoting, and keeps a symmetric ordering.
    factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(right))


def _normal_equations(terms: list[Terms], size: int) -> tuple[Floats, Floats]:
    """The matrix, dense or sparse by its size, and the right side."""
    positions, entries, right = [], [], np.zeros(size)
    for unknowns, derivatives, errors, weights in terms:
        weighted = derivatives * weights[:, None]
        positions.append((unknowns[:, :, None] * size + unknowns[:, None, :]).ravel())
        entries.append((weighted[:, :, None] * derivatives[:, None, :]).ravel())
        right -= np.bincount(unknowns.ravel(), (weighted * errors[:, None]).ravel(), size)
    place, entry = np.concatenate(positions), np.concatenate(entries)
    if size > DENSE:
        from scipy import sparse

        return sparse.csc_matrix((entry, np.divmod(place, size)), (size, size)), right
    return np.asarray(np.bincount(place, entry, size * size), float).reshape(size, size), right
