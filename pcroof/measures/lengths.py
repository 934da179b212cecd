"""A roof's edges by the roofer's names, from ridge to flashing, and their total lengths."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pcroof.core.arrays import Floats
from pcroof.measures.faces import height_on
from pcroof.roof.boundaries import free_form
from pcroof.roof.result import Roof

FORMS = "ridge", "hip", "valley", "eave", "rake", "flashing", "transition"
STRAIGHT = math.cos(math.radians(2))  # two edges that turn by less than this angle are measured as one


class Edge(NamedTuple):
    """A straight edge: one of FORMS, and its (2, 3) ends in metres."""

    form: str
    line: Floats

    @property
    def length(self) -> float:
        """Metres along the edge, not in plan."""
        return math.dist(*self.line.tolist())


def edges_of(roofs: Sequence[Roof]) -> Iterator[Edge]:
    """Yield an edge for each boundary of a face. A step gives two: an eave or rake above, and flashing below."""
    for roof in roofs:
        for boundary in roof.boundaries:
            line = boundary.line
            if boundary.form == "step":
                plan = line[:, :2]
                below = min((height_on(roof.faces[face], plan) for face in boundary.faces), key=sum)
                yield Edge(free_form(line), line)
                yield Edge("flashing", np.column_stack([plan, below]))
            elif boundary.form is not None:
                yield Edge(boundary.form, line)


def lengths_of(roofs: Sequence[Roof]) -> dict[str, float]:
    """Return the total metres of each of FORMS."""
    totals = dict.fromkeys(FORMS, 0.0)
    for edge in edges_of(roofs):
        totals[edge.form] += edge.length
    return totals


def straight_edges(roofs: Sequence[Roof]) -> list[Edge]:
    """Return the edges as a tape would measure them, longest first: those that continue each other are joined."""
    edges = [edge for edge in edges_of(roofs) if edge.length > 0]
    at_corner: dict[tuple[object, ...], list[int]] = {}
    for number, edge in enumerate(edges):
        for end in edge.line.round(2).tolist():
            at_corner.setdefault((edge.form, *end), []).append(number)
    joined, used = [], set()
    for number, edge in enumerate(edges):
        if number in used:
            continue
        used.add(number)
        ends, direction = edge.line.copy(), (edge.line[1] - edge.line[0]) / edge.length
        for side, outwards in enumerate((-direction, direction)):
            while onward := [
                (other, far)
                for other in at_corner[(edge.form, *ends[side].round(2).tolist())]
                for far in edges[other].line
                if other not in used and (far - ends[side]) @ outwards > STRAIGHT * edges[other].length
            ]:
                other, ends[side] = onward[0]
                used.add(other)
        joined.append(Edge(edge.form, ends))
    return sorted(joined, key=lambda edge: -edge.length)
