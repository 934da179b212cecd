"""Snap rounding: vertices that all but touch become one, and near a fault an edge is led through such a vertex.

A face's neck, or a hairline between lines that nearly coincide, has no short edge to weld, but collapses this way.
"""

import numpy as np

from pcroof.geometry.clearance import close_pairs
from pcroof.geometry.complex_xy import as_complex, as_xy
from pcroof.geometry.graph import Graph
from pcroof.roof.partition.welding import FREE, SPECK, Sketch, merged, straightened

MOST_SNAPS = 200  # bounds the work on one roof


def snapped(sketch: Sketch) -> Sketch:
    """Without any vertex within a speck of another, nor, near a fault, of an edge's middle stretch."""
    sketch = _without_necks(sketch)
    for _ in range(MOST_SNAPS):
        if (found := _touch(sketch)) is None:
            break
        vertex, edge, foot = found
        graph, positions = sketch.graph, as_complex(sketch.graph.xy)
        if sketch.holds()[vertex] == FREE:
            positions[vertex] = foot
        rows = np.append(np.arange(len(graph.edges)), edge)
        edges = graph.edges[rows]
        edges[edge, 1] = edges[-1, 0] = vertex
        split = sketch.of_edges(Graph(as_xy(positions), edges, graph.left[rows], graph.right[rows]), rows)
        sketch = straightened(merged(split, positions, np.arange(len(positions))))
    return sketch


def _without_necks(sketch: Sketch) -> Sketch:
    """A given outline never touches itself, and stays where it is."""
    if not len(pairs := close_pairs(sketch.graph.xy, SPECK)):
        return sketch
    holds, into = sketch.holds(), np.arange(len(sketch.graph.xy))
    for pair in pairs:
        free, other = sorted(into[pair], key=lambda vertex: holds[vertex])
        if holds[free] == FREE:
            into[into == free] = other
    return straightened(merged(sketch, as_complex(sketch.graph.xy), into))


def _touch(sketch: Sketch) -> tuple[int, int, complex] | None:
    """A vertex, the edge that it touches, and the nearest place on that. A given outline never touches itself."""
    vertices, positions = np.flatnonzero(~sketch.bold), as_complex(sketch.graph.xy)
    if not len(vertices):
        return None
    start, end = positions[sketch.graph.edges.T]
    lengths, along = np.abs(end - start), np.exp(1j * np.angle(end - start))
    local = (positions[vertices, None] - start) / along
    near = (np.abs(local.imag) < SPECK) & (local.real > SPECK) & (local.real < lengths - SPECK)
    near &= ~((sketch.holds()[vertices, None] != FREE) & sketch.pinned)
    if not near.any():
        return None
    row, edge = np.argwhere(near)[0].tolist()
    return int(vertices[row]), edge, start[edge] + local[row, edge].real * along[edge]
