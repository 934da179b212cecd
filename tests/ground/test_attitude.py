import numpy as np
import pytest

from pcroof import simulate
from pcroof.ground.attitude import attitude_warning


def yard(kind="gable", pitch=35, **land):
    return simulate.scan(simulate.house(kind, pitch=pitch, turn=25), density=40, margin=7, **land).xyz


def rolled(xyz, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return xyz @ [[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]


@pytest.mark.parametrize("degrees", [8, 25])
def test_a_tilted_cloud_is_named_with_its_angle(degrees):
    assert f"tilted by {degrees}°" in attitude_warning(rolled(yard(), degrees))


def test_an_upside_down_cloud_is_named():
    assert "upside down" in attitude_warning(rolled(yard(), 180))


@pytest.mark.parametrize(
    "upright", [{}, {"slope": 20}, {"slope": 20, "walls": False}, {"pitch": 45, "ground": False}], ids=str
)
def test_an_upright_cloud_gets_no_warning(upright):
    assert attitude_warning(yard(**upright)) is None
    assert attitude_warning(yard("flat", **upright)) is None


def test_the_command_names_the_file(cli, save_las, site):
    assert (
        "a.las: it seems tilted by 15°" in cli("filter", save_las("a.las", rolled(yard(), 15) + site)).stderr
    )
