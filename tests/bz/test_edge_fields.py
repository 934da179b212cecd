import laspy
import numpy as np
import pytest
from skfem import MeshTri
from skfem.helpers import grad

import pcroof
from pcroof import simulate

HOUSE = simulate.house("T", dormers=2, position=(500_000, 5_400_000, 300), turn=20)
ROOF = simulate.scan(HOUSE, ground=False, walls=False).xyz


def gable(step):
    """A noiseless gable roof of 32 by 16 m with its ridge at x = 0, sampled on a lattice with this step."""
    x, y = np.reshape(np.meshgrid(np.arange(-16, 16.1, step), np.arange(0, 16.1, step)), (2, -1))
    return np.column_stack([x, y, 10 - 0.5 * np.abs(x)])


def test_the_fields_are_those_of_segment_and_lie_on_the_roof():
    fields, planes = pcroof.edge_fields(ROOF), pcroof.segment(ROOF)
    on_mesh = fields.node >= 0
    assert isinstance(fields.mesh, MeshTri)
    assert 1 - fields.z[fields.node[on_mesh]] == pytest.approx(planes.crease[on_mesh], abs=1e-4)
    assert 1 - fields.s[fields.node[on_mesh]] == pytest.approx(planes.edge[on_mesh], abs=1e-4)
    assert np.median(np.abs(fields.u - HOUSE.roof(fields.mesh.p.T)[0])) < 0.02


def test_the_energy_falls_with_every_sweep():
    energy = pcroof.edge_fields(ROOF, sweeps=6).energy
    assert len(energy) == 6
    assert (np.diff(energy) < 0).all()
    raw = pcroof.edge_fields(ROOF, smoothing=False)
    assert len(raw.energy) == 1
    assert np.array_equal(raw.u, raw.g)


def test_a_roof_stood_on_its_side_has_the_same_fields_along_that_direction():
    upright, lying = pcroof.edge_fields(ROOF), pcroof.edge_fields(ROOF[:, [2, 0, 1]], direction=(1, 0, 0))
    assert lying.xyz[lying.node][:, [1, 2, 0]] == pytest.approx(upright.xyz[upright.node], abs=1e-4)
    assert lying.z[lying.node] == pytest.approx(upright.z[upright.node], abs=1e-3)


@pytest.mark.slow
def test_a_gable_roof_converges_as_the_mesh_is_refined():
    """With ε fixed and bending dear, z tends to 1 − exp(−|x| / 2ε), at second order, and u stays on the roof."""
    errors = []
    for step in (2.0, 1.0, 0.5):
        weights = {"epsilon": 1.0, "beta": 1e-4, "alpha": 1.0, "delta": 1.0, "mu": 1.0, "xi": 1e-6}
        fields = pcroof.edge_fields(gable(step), spacing=step, noise=0.03, bz=weights)
        x = np.abs(fields.mesh.p[0])
        errors.append(np.abs(fields.z - (1 - np.exp(-x / 2))).max())
        assert fields.u == pytest.approx(10 - 0.5 * x, abs=1e-3)
    assert errors[2] < errors[1] / 3 < errors[0] / 9
    assert errors[2] < 0.005


def test_a_changed_form_changes_what_counts_as_a_crease():
    def only_along_y(u, v, w):
        return grad(u)[1] * grad(v)[1] / w.width

    assert pcroof.edge_fields(gable(1.0)).z.min() < 0.1
    assert pcroof.edge_fields(gable(1.0), forms={"bending": only_along_y}).z.min() > 0.99


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"forms": {"twisting": max}}, "no weak form 'twisting'"),
        ({"forms": {"fidelity": lambda u, v, w: -1e6 * u * v}}, "finite and positive"),
        ({"sweeps": 0}, "at least 1"),
        ({"direction": "auto"}, "three numbers"),
    ],
)
def test_bad_keywords_are_named(keywords, words):
    with pytest.raises(pcroof.PcroofError, match=words):
        pcroof.edge_fields(gable(2.0), **keywords)


@pytest.mark.parametrize("smoothing", [True, False])
def test_both_assemblies_give_the_same_planes(smoothing):
    compiled, weak = (
        pcroof.segment(ROOF, assembly=one, smoothing=smoothing) for one in ("compiled", "scikit-fem")
    )
    assert len(compiled.planes) >= 6
    assert np.array_equal(compiled.labels, weak.labels)


@pytest.mark.slow
def test_the_flag_reaches_scikit_fem_and_changes_no_output(cli, hip_file, here, monkeypatch):
    from pcroof.bz import forms

    meshes, real = [], forms.mesh_of
    monkeypatch.setattr(forms, "mesh_of", lambda *arrays: meshes.append(1) or real(*arrays))
    cli("model", hip_file, "-o", "a.obj", "-o", "a.las")
    assert not meshes
    cli("model", hip_file, "-o", "b.obj", "-o", "b.las", "--assembly", "scikit-fem")
    assert meshes
    assert np.array_equal(laspy.read("a.las").plane_id, laspy.read("b.las").plane_id)
    assert (here / "a.obj").read_bytes() == (here / "b.obj").read_bytes()
    assert "compiled or scikit-fem" in cli("segment", hip_file, "--assembly", "fenics", status=2).output
