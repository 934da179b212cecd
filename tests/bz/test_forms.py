import numpy as np
import pytest

from pcroof.bz.elements import assemble
from pcroof.bz.forms import WeakEnergy, mesh_of
from pcroof.bz.mesh import Energy
from pcroof.bz.parameters import derive
from pcroof.surface.delaunay import delaunay
from pcroof.surface.sampling import Sampling

XY = np.random.default_rng(0).random((60, 2)) * 5
TRIANGLES = np.random.default_rng(1).permuted(delaunay(XY), axis=1)  # either way round
HEIGHTS = -np.abs(XY[:, 0] - 2) + 3 * (XY[:, 1] > 3) + np.random.default_rng(2).normal(0, 0.03, 60)
PARAMETERS = derive(Sampling(0.6, 0.03), True, {})


@pytest.mark.parametrize("triangles", [TRIANGLES, np.array([[0, 1, 2]])], ids=["a roof", "no inner side"])
def test_a_compiled_sweep_is_that_of_the_weak_forms(triangles):
    xy, g = XY[: triangles.max() + 1], HEIGHTS[: triangles.max() + 1]
    compiled = Energy(assemble(xy, triangles), g, PARAMETERS.free_gradient)
    weak = WeakEnergy(mesh_of(xy, triangles), g, PARAMETERS.free_gradient)
    first, second = compiled.sweep(g, PARAMETERS), weak.sweep(g, PARAMETERS)
    for name in "usz":
        assert getattr(first, name) == pytest.approx(getattr(second, name), abs=1e-7)
    assert compiled.value(first, PARAMETERS) == pytest.approx(weak.value(first, PARAMETERS), abs=1e-9)
