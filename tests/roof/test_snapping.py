import numpy as np
import pytest
import shapely

from pcroof.geometry.complex_xy import as_complex, dot
from pcroof.geometry.graph import graph_of
from pcroof.geometry.rings import Tangle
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
