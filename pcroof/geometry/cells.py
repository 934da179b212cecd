"""A binary space partition (BSP) that cuts a box into convex cells, held as a half-edge structure.

A segment cuts right across every cell that it touches. Each cut is a change of links between
half-edges, so rounding can make a cell thin, but can never leave a gap or an overlap.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Floats, Ints
from pcroof.core.kernels import kernel
from pcroof.geometry.complex_xy import ComplexXY, dot
from pcroof.geometry.components import components

ON_LINE = 1e-7  # m: far above rounding, and far below anything built
ABREAST = 8  # points that go down the tree together, so that the processor need not wait for each step
VERTICES, SIDES, NODES = range(3)


@dataclass(frozen=True)
class Cells:
    """Half-edges 2e and 2e + 1 are the two sides of edge e, which lies on segment `line[e]`, or on the box (-1).

    Each has the vertex at its `head`, the `cell` on its left (-1 outside the box), and the one `following` it
    round that cell. Cells have a `first` half-edge, `centres` and `areas`, and edges have `lengths`.
    The `tree` of cuts finds the cell at a point.
    """

    positions: ComplexXY
    head: Ints
    following: Ints
    cell: Ints
    line: Ints
    first: Ints
    centres: ComplexXY
    areas: Floats
    lengths: Floats
    tree: "_Tree"

    def locate(self, points: ComplexXY) -> Ints:
        """The cell that holds each point."""
        found = np.zeros(len(points), np.int64)
        _descend(self.tree, np.ascontiguousarray(points), found)
        return self.tree.below[found]


class _Tree(NamedTuple):
    """A node is `cut_by` a line into the node `below` it and the next. With no line, `below` is its cell."""

    cut_by: Ints
    below: Ints
    normals: ComplexXY
    offsets: Floats


class _Mesh(NamedTuple):
    """Cells while they are cut. A cell that was `cut_by` a line is a node, whose `children` are that and the next."""

    positions: ComplexXY
    head: Ints
    following: Ints
    cell: Ints
    line: Ints
    first: Ints
    cut_by: Ints
    children: Ints
    counts: Ints


def pieces_of(cells: Cells, label: Ints) -> tuple[Ints, Floats, Floats]:
    """The connected piece of one label that each cell is in, and each piece's area and width.

    The width is that of the rectangle with its area and perimeter.
    """
    left, right = cells.cell[::2], cells.cell[1::2]
    parts = label[left] != label[right]
    joins = ~parts & (label[left] >= 0)
    piece = components(len(label), left[joins], right[joins])[1]
    areas = np.bincount(piece, np.append(cells.areas, 0)).astype(float)
    half = np.bincount(piece[cells.cell], np.repeat(cells.lengths * parts, 2), len(areas)) / 2
    return piece, areas, (half - np.sqrt(np.maximum(half**2 - 4 * areas, 0))) / 2


def cut_cells(box: ComplexXY, ends: ComplexXY, normals: ComplexXY, lines: Ints) -> Cells:
    """The cells of the 4 anticlockwise corners `box`, cut in turn by segments with these (s, 2) `ends`.

    Segment k lies on line `lines[k]`, which has that row of the unit `normals`, and passes its first segment's start.
    """
    room, offsets = 64 + 40 * len(ends), np.zeros(len(normals))
    offsets[lines[::-1]] = dot(ends[:, 0], normals[lines])[::-1]
    while True:
        mesh, nodes, stretches = _box(box, room), np.empty(room, np.int64), np.empty(2 * room, complex)
        if _cut_all(mesh, ends.ravel(), lines, normals, offsets, nodes, stretches):
            return _finished(mesh, normals, offsets)
        room *= 4


def _box(corners: ComplexXY, room: int) -> _Mesh:
    head, following, cell = np.empty((3, 2 * room), np.int64)
    line, first, cut_by, children = np.full((4, room), -1)
    positions = np.empty(room, complex)
    positions[:4], first[0] = corners, 0
    head[:8], following[:8], cell[:8] = (1, 0, 2, 1, 3, 2, 0, 3), (2, 7, 4, 1, 6, 3, 0, 5), (0, -1) * 4
    return _Mesh(positions, head, following, cell, line, first, cut_by, children, np.array([4, 8, 1]))


def _finished(mesh: _Mesh, normals: ComplexXY, offsets: Floats) -> Cells:
    vertices, sides, nodes = mesh.counts.tolist()
    leaves = mesh.cut_by[:nodes] < 0
    cell, head = np.append(np.cumsum(leaves) - 1, -1)[mesh.cell[:sides]], mesh.head[:sides]
    tips, following = mesh.positions[head], mesh.following[:sides]
    x, y, doubled, corners = (
        np.bincount(cell + 1, weights)[1:]
        for weights in (tips.real, tips.imag, (tips.conj() * tips[following]).imag, None)
    )
    first, line = mesh.first[:nodes][leaves], mesh.line[: sides // 2]
    centres, lengths = np.asarray((x + 1j * y) / corners, complex), np.abs(tips[::2] - tips[1::2])
    tree = _Tree(
        mesh.cut_by, np.where(leaves, np.cumsum(leaves) - 1, mesh.children[:nodes]), normals, offsets
    )
    return Cells(
        mesh.positions[:vertices], head, following, cell, line, first, centres, doubled / 2, lengths, tree
    )


@kernel
def _descend(tree: _Tree, points: ComplexXY, found: Ints) -> None:
    """Move each point from its node in `found` down to its leaf."""
    cut_by, below, normals, offsets = tree
    for start in range(0, len(points), ABREAST):
        busy = True
        while busy:
            busy = False
            for k in range(start, min(start + ABREAST, len(points))):
                node = np.uint64(found[k])  # unsigned indices spare the check for negative ones
                if cut_by[node] >= 0:
                    line, busy = np.uint64(cut_by[node]), True
                    found[k] = below[node] + (_beside(points[k], normals[line], offsets[line]) < 0)


@kernel
def _beside(place: complex, normal: complex, offset: float) -> float:
    """The signed distance from a line, which is zero for what lies on it but for rounding."""
    apart = place.real * normal.real + place.imag * normal.imag - offset
    return apart if abs(apart) > ON_LINE else 0.0


@kernel
def _cut_all(
    mesh: _Mesh,
    ends: ComplexXY,
    lines: Ints,
    normals: ComplexXY,
    offsets: Floats,
    nodes: Ints,
    stretches: ComplexXY,
) -> bool:
    """Pass each segment down the tree of cuts, to the cells that it touches. False if the arrays are full."""
    for segment in range(len(lines)):
        nodes[0], stretches[0], stretches[1], depth = 0, ends[2 * segment], ends[2 * segment + 1], 1
        while depth:
            depth -= 1
            node, start, end = nodes[depth], stretches[2 * depth], stretches[2 * depth + 1]
            line = mesh.cut_by[node]
            if line < 0:
                if mesh.counts[SIDES] + 16 > len(mesh.head):
                    return False
                line = lines[segment]
                _cut_cell(mesh, node, line, normals[line], offsets[line])
                continue
            a, b = _beside(start, normals[line], offsets[line]), _beside(end, normals[line], offsets[line])
            child = mesh.children[node] + ((a if a else b) < 0)
            if a * b < 0:  # the stretch beyond the cut goes to the other child
                middle = start + (end - start) * (a / (a - b))
                stretches[2 * depth + 1] = stretches[2 * depth + 2] = middle
                nodes[depth + 1], stretches[2 * depth + 3] = mesh.children[node] + (b < 0), end
            nodes[depth] = child
            depth += 2 if a * b < 0 else 1 if a or b else 0
    return True


@kernel
def _cut_cell(mesh: _Mesh, node: int, line: int, normal: complex, offset: float) -> None:
    """Put a vertex where the line enters and leaves a cell, and an edge between them."""
    positions, head, following, cell, line_of, first, cut_by, children, counts = mesh
    side, down, up = first[node], -1, -1
    while True:
        start, end = positions[head[side ^ 1]], positions[head[side]]
        a, b = _beside(start, normal, offset), _beside(end, normal, offset)
        down, up = side if a > 0 >= b else down, side if a < 0 <= b else up
        if a * b < 0:
            vertex, new, before = counts[VERTICES], counts[SIDES] + side % 2, side ^ 1
            while following[before] != side ^ 1:
                before = following[before]
            positions[vertex], line_of[new // 2] = start + (end - start) * (a / (a - b)), line_of[side // 2]
            head[new], head[new ^ 1], head[side] = head[side], vertex, vertex
            cell[new], cell[new ^ 1] = node, cell[side ^ 1]
            following[new], following[side] = following[side], new
            following[before], following[new ^ 1] = new ^ 1, side ^ 1
            counts[VERTICES], counts[SIDES], side = vertex + 1, counts[SIDES] + 2, new
        side = following[side]
        if side == first[node]:
            break
    if down >= 0 and up >= 0:
        new, child = counts[SIDES], counts[NODES]
        head[new], head[new + 1], line_of[new // 2] = head[up], head[down], line
        following[new], following[new + 1] = following[up], following[down]
        following[down], following[up] = new, new + 1
        cut_by[node], children[node], counts[SIDES], counts[NODES] = line, child, new + 2, child + 2
        for k in range(2):
            first[child + k] = side = new + k
            cell[side] = child + k
            while following[side] != new + k:
                side = following[side]
                cell[side] = child + k
