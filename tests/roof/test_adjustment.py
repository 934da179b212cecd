import numpy as np
import pytest
import shapely

from pcroof.geometry.complex_xy import as_complex, dot
from pcroof.geometry.graph import graph_of
from pcroof.geometry.rings import Tangle
from pcroof.roof.heights import RoofPlanes, height
from pcroof.roof.partition.adjustment import _check_strain, _meetings, adjust
from pcroof.roof.partition.welding import Sketch


def saw_teeth(count, area, twist):
    """Faces of 4 x 6 m that rise and fall in turn. Every other one is twisted by so many m for each m along y."""
    graph = graph_of(np.array([shapely.box(4 * k, -3, 4 * k + 4, 3) for k in range(count)])).compact()
    start, end = as_complex(graph.xy)[graph.edges.T]
    normals = 1j * (end - start) / np.abs(end - start)
    k = np.arange(count)
    slopes, centres = 0.5 - k % 2, np.column_stack([4.0 * k + 2, 0 * k])
    coefficients = np.column_stack([slopes, twist * (k % 2), 6 - slopes * centres[:, 0]])
    spreads, ranges = np.tile(np.diag([16 / 12, 3]), (count, 1, 1)), np.tile([5.0, 7], (count, 1))
    planes = RoofPlanes(
        coefficients, centres, spreads, np.full(count, float(area)), ranges, k, np.full(count, 0.3)
    )
    return Sketch(graph, normals, dot(start, normals), True, np.zeros(len(graph.xy), np.int64)), planes


@pytest.mark.parametrize("count", [2, 60])
def test_faces_meet_at_their_creases_whether_the_system_is_dense_or_sparse(count):
    sketch, planes = saw_teeth(count, 24, 0.01)
    xy, coefficients = adjust(sketch, planes)
    graph, inner = sketch.graph, sketch.graph.right >= 0
    folds = coefficients[graph.left[inner]] - coefficients[graph.right[inner]]
    assert np.abs(height(folds[:, None], xy[graph.edges[inner]])).max() < 1e-4
    assert np.abs(xy - graph.xy).max() < 0.05


def test_a_large_plane_may_give_less_than_a_small_one():
    def moved(area):
        sketch, planes = saw_teeth(2, area, 0)
        raised = planes.coefficients + np.array([0, 0, 0.15])
        _check_strain(sketch.graph, sketch.graph.xy, planes, raised, _meetings(sketch, planes)[1])

    moved(24)
    with pytest.raises(Tangle):
        moved(2400)
