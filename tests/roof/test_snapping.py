import numpy as np
import pytest
import shapely

from pcroof.geometry.complex_xy import as_complex, dot
from pcroof.geometry.graph import graph_of
from pcroof.geometry.rings import Tangle
from pcroof.roof.heights import roof_planes
from pcroof.roof.partition.drafting import settled
from pcroof.roof.partition.snapping import snapped
from pcroof.roof.partition.tracing import partition_of
from pcroof.roof.partition.welding import Sketch


def test_a_hairline_along_the_outline_collapses():
    west = shapely.Polygon([(0, 0), (7, 0), (4, 2e-4), (4, 5), (0, 5)])
    east = shapely.Polygon([(7, 0), (9, 0), (9, 5), (4, 5), (4, 2e-4)])
    graph, planes = graph_of(np.array([west, east])).compact(), np.array([[0, 0, 5.0], [0, 0, 6]])
    with pytest.raises(Tangle):
        partition_of(graph, planes)
    start, end = as_complex(graph.xy)[graph.edges.T]
    normals = 1j * (end - start) / np.abs(end - start)
    sketch = snapped(Sketch(graph, normals, dot(start, normals), True, np.ones(len(graph.xy), np.int64)))
    partition = partition_of(sketch.graph, planes)
    assert (len(partition.xy), partition.areas.tolist()) == (6, pytest.approx([25, 20]))


def test_a_crease_that_moves_onto_the_eave_parts_the_two_annexes_behind_it():
    slope, annexes = shapely.box(0, 0, 10, 4.9), shapely.box(0, 4.9, 10, 8) - shapely.box(3, 5.005, 7, 8)
    xy = np.mgrid[0.1:10:0.2, 0.1:8:0.2].reshape(2, -1).T
    xyz = np.column_stack([xy, np.maximum(10 - xy[:, 1], 5)])
    planes = roof_planes(xyz, (xy[:, 1] > 5).astype(np.int64), 0.2, np.arange(2))
    graph = graph_of(np.array([slope, annexes])).compact()
    start, end = as_complex(graph.xy)[graph.edges.T]
    normals = 1j * (end - start) / np.abs(end - start)
    sketch = Sketch(graph, normals, dot(start, normals), False, np.zeros(len(graph.xy), np.int64))
    faces = partition_of(*settled(sketch, planes)).polygons()
    assert shapely.area(faces) == pytest.approx([50, 9, 9], rel=0.03)


def test_two_spikes_that_touch_tip_to_tip_are_a_fault():
    spikes = [shapely.Polygon([(0, 0), (side, -0.1), (side, 0.1)]) for side in (5, -5)]
    with pytest.raises(Tangle) as raised:
        partition_of(graph_of(np.array(spikes)).compact(), np.array([[0, 0, 5.0], [0, 0, 6]]))
    assert raised.value.positions.tolist() == [[0, 0]]
