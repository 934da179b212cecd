"""Lines follow the border along their finished edges, whatever run they were first fitted to."""

import numpy as np
import pytest
import shapely

from pcroof.geometry.complex_xy import as_complex, dot
from pcroof.geometry.graph import graph_of
from pcroof.roof.borders import Chains
from pcroof.roof.partition.refitting import refitted
from pcroof.roof.partition.welding import Sketch

LEVELS = np.array([[0, 0, 5.0], [0, 0, 7]])


def step_after_refitting(xs, coefficients=LEVELS, faults=0):
    """Where the line between two faces lies, first at x = 5, once the higher one's border is at these x."""
    graph = graph_of(np.array([shapely.box(0, 0, 5, 8), shapely.box(5, 0, 9, 8)])).compact()
    start, end = as_complex(graph.xy)[graph.edges.T]
    normals = 1j * (end - start) / np.abs(end - start)
    sketch = Sketch(graph, normals, dot(start, normals), True, np.full(len(graph.xy), faults), 0.25)
    drops = Chains(xs + 1j * np.linspace(0.5, 7.5, len(xs)), *np.array([[1], [0]]).repeat(len(xs), axis=1))
    moved, inner = refitted(sketch, drops, np.arange(2), coefficients), graph.right >= 0
    assert np.array_equal(moved.offsets[~inner], sketch.offsets[~inner])
    return (moved.offsets * normals)[inner].real.item()


def test_a_step_moves_to_the_mean_of_its_border_and_ignores_a_chimney():
    xs = np.tile([5.1, 5.3], 40)
    xs[30:36] = 6.2
    assert step_after_refitting(xs) == pytest.approx(5.2, abs=0.02)


def test_a_crease_stays_on_its_planes():
    assert step_after_refitting(np.full(80, 5.2), np.array([[1, 0, 0.0], [-1, 0, 10]])) == 5


def test_a_line_near_a_fault_stays():
    assert step_after_refitting(np.full(80, 5.2), faults=1) == 5
