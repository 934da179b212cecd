"""Edge contraction: welding the corners that the lines leave a little apart, each at its least-squares position."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Bools, Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, as_complex, as_xy, dot
from pcroof.geometry.graph import Graph
from pcroof.roof.heights import LEAST_FOLD, ON_PLANE, height

WELD = 0.7  # m: a shorter edge may shrink to a corner
SPECK = 0.02  # m: a shorter edge always does
SPECKS = np.array([SPECK, SPECK, 0.1, 0.5])  # m: the same, by the count of faults at its ends
NEEDLE = 0.3  # m: a shorter step is a needle of a wall, and is worth twice the shifts to be rid of
LINE_SHIFT = 0.15  # m, or half a spacing if that is more, by which a step or an outline is uncertain
CREASE_SHIFT = 0.1  # m, at right angles to the faces, by which it may miss a crease
STRAIGHT = math.sin(math.radians(2))
EXACT = 1e-3  # m by which it may miss a given outline
MOST_ROUNDS = 12
FREE, ON_OUTLINE, FIXED = range(3)


@dataclass(frozen=True)
class Sketch:
    """A compact graph of planes whose edges were found on the lines dot(`normals`, place) = `offsets`.

    If it is `bounded`, the outline is given and stays. Each vertex has a count of the `faults` that were found near it.
    """

    graph: Graph
    normals: ComplexXY
    offsets: Floats
    bounded: bool
    faults: Ints
    spacing: float = 0.0

    @property
    def bold(self) -> Bools:
        """Which vertices have had no fault. At the others, only specks are welded."""
        return self.faults == 0

    @property
    def pinned(self) -> Bools:
        """Which edges lie on a given outline."""
        return (self.graph.right < 0) & self.bounded

    def holds(self) -> Ints:
        """For each vertex: FREE, ON_OUTLINE, or FIXED at a corner of a given outline."""
        (start, end), normals = self.graph.edges[self.pinned].T, self.normals[self.pinned]
        holds, arriving = np.full(len(self.graph.xy), FREE), np.zeros(len(self.graph.xy), complex)
        arriving[end] = normals
        holds[start] = np.where(np.abs((arriving[start] / normals).imag) > 1e-9, FIXED, ON_OUTLINE)
        return holds

    def gaps(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """(e, 2) how far apart each edge's two planes are at the ends of its line, and (e,) the same for each metre aside.

        Both are measured at right angles to the steeper plane. The gap is infinite at the outline.
        """
        graph, normals = self.graph, self.normals[:, None]
        ends = as_complex(graph.xy)[graph.edges]
        feet = as_xy(ends - normals * (dot(ends, normals) - self.offsets[:, None]))
        slant = np.sqrt(1 + coefficients[:, 0] ** 2 + coefficients[:, 1] ** 2)
        difference = coefficients[graph.left] - coefficients[graph.right]
        difference /= np.maximum(slant[graph.left], slant[graph.right])[:, None]
        gaps = np.abs(height(difference[:, None], feet))
        gaps[graph.right < 0] = np.inf
        return gaps, np.hypot(difference[:, 0], difference[:, 1])

    def of_edges(self, graph: Graph, rows: Ints) -> "Sketch":
        """With another graph on the same vertices, whose edges lie on the lines of these rows."""
        faults = self.faults[graph.degrees() > 0]
        return Sketch(
            graph.compact(), self.normals[rows], self.offsets[rows], self.bounded, faults, self.spacing
        )


class _Spokes(NamedTuple):
    """From `first[vertex]` to the next: its edges' lines, the shift that each allows, and its weight."""

    first: Ints
    edge: Ints
    normals: ComplexXY
    offsets: Floats
    shifts: Floats
    weights: Floats


def weld(sketch: Sketch, coefficients: Floats) -> Sketch:
    """Weld short edges, shortest first. Each round takes edges that share no vertex."""
    for _ in range(MOST_ROUNDS):
        graph, lengths = sketch.graph, sketch.graph.lengths()
        faults = sketch.faults[graph.edges].max(axis=1)
        specks = lengths < SPECKS.take(faults, mode="clip")
        short = np.flatnonzero(specks | ((lengths < WELD) & (faults == 0)))
        if not len(short):
            break
        short, positions, into = (
            short[np.argsort(lengths[short])],
            as_complex(graph.xy),
            np.arange(len(graph.xy)),
        )
        gaps, folds = sketch.gaps(coefficients)
        creases, pinned = (gaps.max(axis=1) < ON_PLANE) & (folds > LEAST_FOLD), sketch.pinned
        shifts = np.where(
            creases, np.minimum(CREASE_SHIFT / (folds + 1e-9), WELD), max(LINE_SHIFT, sketch.spacing / 2)
        )
        shifts[pinned] = EXACT
        order = np.argsort(graph.edges.ravel(), kind="stable") // 2
        first, weights = np.append(0, np.cumsum(graph.degrees())), np.minimum(lengths, 3) / shifts**2
        spokes = _Spokes(
            first, order, sketch.normals[order], sketch.offsets[order], shifts[order], weights[order]
        )
        leeway = np.where(specks, np.inf, 1.0 + ((lengths < NEEDLE) & ~creases & (graph.right >= 0)))
        holds = sketch.holds()
        # A free edge between two places on the outline cannot shrink without pinching the building.
        short = short[pinned[short] | (holds[graph.edges[short]] == FREE).any(axis=1)]
        if not _contract(positions, graph.edges.ravel(), short, leeway, holds, spokes, into):
            break
        sketch = straightened(merged(sketch, positions, into))
    return sketch


def straightened(sketch: Sketch) -> Sketch:
    """Without the vertices at which just two edges meet in a straight line."""
    graph, (into, out) = sketch.graph, sketch.graph.through()
    turns = np.abs((sketch.normals[into] / sketch.normals[out]).imag)
    loose = sketch.bold[graph.edges[out, 0]] & ~sketch.pinned[out]
    before, here, after = as_complex(graph.xy)[[graph.edges[into, 0], *graph.edges[out].T]]
    aside = np.abs(((here - before) * (after - before).conj()).imag) / (np.abs(after - before) + 1e-12)
    straight = np.where(loose, (turns < STRAIGHT) & (aside < LINE_SHIFT), turns < 1e-9)
    return sketch.of_edges(*graph.joined(into[straight], out[straight])) if straight.any() else sketch


def merged(sketch: Sketch, positions: ComplexXY, into: Ints) -> Sketch:
    """With each vertex moved `into` another. Where a triangle has collapsed, its two sides become one edge."""
    edges, left, right = into[sketch.graph.edges], sketch.graph.left.copy(), sketch.graph.right.copy()
    keys, kept = edges.min(axis=1) * len(into) + edges.max(axis=1), edges[:, 0] != edges[:, 1]
    order = np.lexsort((right, keys))  # the outline first, so that it keeps its line
    for k in np.flatnonzero((keys[order[1:]] == keys[order[:-1]]) & kept[order[1:]]).tolist():
        own, twin = order[k], order[k + 1]
        sides = (left[twin], right[twin]) if edges[own, 0] == edges[twin, 0] else (right[twin], left[twin])
        if left[own] == sides[1]:
            left[own], kept[twin] = sides[0], False
        elif right[own] == sides[0]:
            right[own], kept[twin] = sides[1], False
    rows = np.flatnonzero(kept & (left != right))
    return sketch.of_edges(Graph(as_xy(positions), edges[rows], left[rows], right[rows]), rows)


@kernel
def _contract(
    positions: ComplexXY, ends: Ints, short: Ints, leeway: Floats, holds: Ints, spokes: _Spokes, into: Ints
) -> int:
    """Shrink each edge to the place where the lines at its ends come closest, if that is close enough."""
    count = 0
    for edge in short:
        a, b = ends[2 * edge], ends[2 * edge + 1]
        a, b = (b, a) if holds[b] > holds[a] else (a, b)
        start, end = positions[a], positions[b]
        if holds[b] < 0 or (holds[b] == FIXED and abs(end - start) > EXACT):
            continue
        # Least squares over the lines, with a faint pull to the edge's middle; then the worst miss of that place.
        xx, xy, yy, pull, place, worst = 0.1, 0.0, 0.1, 0.05 * (start + end), start, 0.0
        for check in (False, True):
            for vertex in (a, b):
                for k in range(spokes.first[vertex], spokes.first[vertex + 1]):
                    x, y, weight = spokes.normals[k].real, spokes.normals[k].imag, spokes.weights[k]
                    if spokes.edge[k] != edge:
                        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
                        pull += complex(weight * spokes.offsets[k] * x, weight * spokes.offsets[k] * y)
                        miss = abs(x * place.real + y * place.imag - spokes.offsets[k])
                        worst = max(worst, check * miss / spokes.shifts[k])
            if not check and holds[a] != FIXED and leeway[edge] < math.inf:
                size = xx * yy - xy * xy
                place = complex(
                    (yy * pull.real - xy * pull.imag) / size, (xx * pull.imag - xy * pull.real) / size
                )
        if worst <= leeway[edge] and max(abs(place - start), abs(place - end)) < 1.2 * WELD:
            positions[a], into[b], holds[a], holds[b], count = place, a, -1, -1, count + 1
    return count
