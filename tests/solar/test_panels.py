import json
from pathlib import Path

import ezdxf
import numpy as np
import pvlib
import pyogrio
import pytest
import trimesh

import pcroof
from pcroof import simulate
from pcroof.solar.pvwatts import daylight_of, sky_view, yields_of
from pcroof.solar.sky import SECTORS, directions
from pcroof.solar.weather import read_weather

X, Y, Z = 594_500, 3_995_550, 270  # at the weather's station, in EPSG:32617


@pytest.mark.parametrize(("tilt", "azimuth"), [(30, 180), (45, 100)])
def test_an_open_panel_gives_what_pvlibs_model_chain_gives(weather, tilt, azimuth):
    table, station = pvlib.iotools.read_tmy3(weather, map_variables=True)
    table = table.set_axis(table.index - np.timedelta64(30, "m"))[
        ["dni", "dhi", "ghi", "temp_air", "wind_speed"]
    ]
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=tilt,
        surface_azimuth=azimuth,
        albedo=0.2,
        module_parameters={"pdc0": 1, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 1 / 1.2 / 0.96},
        losses_parameters={"shading": 0},
        module_type="glass_glass",
        racking_model="close_mount",
    )
    place = pvlib.location.Location(station["latitude"], station["longitude"])
    chain = pvlib.modelchain.ModelChain.with_pvwatts(system, place, transposition_model="haydavies")
    power = chain.run_model(table).results.ac
    normal = directions(np.radians(azimuth), np.radians(90 - tilt))
    found = yields_of(daylight_of(read_weather(weather)), normal, np.zeros((1, 1, SECTORS)), False)
    assert found.monthly[0] == pytest.approx(power.groupby(power.index.month).sum().to_numpy(), rel=0.01)
    assert found.light[0] == pytest.approx(found.unshaded)


def test_sky_view_factors():
    assert sky_view(directions(1.0, np.radians(50)), np.zeros(SECTORS)) == pytest.approx(0.883, abs=0.001)
    assert sky_view(np.array([0, 0, 1.0]), np.full(SECTORS, np.radians(30))) == pytest.approx(0.75)


@pytest.fixture(scope="module")
def street(tmp_path_factory, save_las):
    """A steep gable that faces south, with a tower south of its east end, and a flat roof far from both."""
    houses = [
        simulate.house("gable", length=20, width=9, pitch=50, position=(X, Y, Z)),
        simulate.house("flat", length=6, width=6, eaves=18, position=(X + 9, Y - 13, Z)),
        simulate.house("flat", length=14, width=12, position=(X - 45, Y - 20, Z)),
    ]
    return save_las(tmp_path_factory.mktemp("panels") / "a.las", simulate.scan(houses, density=5).xyz, 32617)


@pytest.fixture(scope="module")
def roofs(street, weather):
    """The flat roof and the gable, with panels."""
    found = pcroof.reconstruct(street, solar=weather, panels=(1.13, 1.72))
    return sorted(found, key=lambda one: one.footprint.centroid.x)[:2]


@pytest.mark.slow
def test_each_panel_has_its_own_shade_and_the_north_stays_empty(roofs):
    gable = roofs[1]
    assert {round(gable.faces[panel.face].azimuth, -1) for panel in gable.panels} == {180}
    by_x = sorted(gable.panels, key=lambda panel: panel.corners[0, 0])
    assert by_x[-1].shading > by_x[0].shading + 0.05 and by_x[-1].energy < 0.95 * by_x[0].energy
    assert gable.peak_power == pytest.approx(0.43 * gable.panel_count)
    assert gable.energy == pytest.approx(sum(panel.energy for panel in gable.panels))
    assert gable.monthly_energy[5] > gable.monthly_energy[11]


@pytest.mark.slow
def test_racks_lose_a_little_to_the_row_in_front(roofs):
    by_y = sorted(roofs[0].panels, key=lambda panel: panel.corners[0, 1])
    assert by_y[0].shading < 0.01 and 0.003 < by_y[-1].shading - by_y[0].shading < 0.04
    assert 1250 < by_y[0].energy / 0.43 < 1450


@pytest.mark.slow
def test_the_settings_reach_every_output(cli, street, weather, rows):
    outputs = [word for name in ("gpkg", "geojson", "dxf", "glb", "csv") for word in ("-o", f"a.{name}")]
    settings = "--panels", "1x2", "--panel-watts", 500, "--min-light", 0, "--setback", 1
    cli("model", street, "--box", X - 5, Y - 5, X + 5, Y + 5, "--solar", weather, *settings, *outputs)
    row = rows("a.csv")[0]
    count = int(row["panel_count"])
    assert count == 2 * 2 * 17 and float(row["peak_power"]) == count / 2
    assert sum(float(row[f"energy_{month:02}"]) for month in range(1, 13)) == pytest.approx(
        float(row["energy"]), abs=6
    )
    assert pyogrio.read_info("a.gpkg", layer="panels")["features"] == count
    panels = [one["properties"] for one in json.loads(Path("a.geojson").read_text())["features"]][-count:]
    assert sum(one["energy"] for one in panels) == pytest.approx(float(row["energy"]), abs=4)
    assert len(ezdxf.readfile("a.dxf").modelspace().query('*[layer ? ".*PANELS"]')) == 2 * count
    mesh = trimesh.load("a.glb").geometry[f"{row['building']}/panels"]
    assert mesh.area == pytest.approx(2 * count, rel=1e-3) and (mesh.face_normals[:, 1] > 0).all()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--panels 1.13x1.72", "need solar"),
        ("--solar a.epw --setback 1", "setback needs panels"),
        ("--solar a.epw --panels 1134x1722", "0.3 to 3 metres"),
        ("--solar a.epw --panels big", "such as 1.13x1.72"),
        ("--solar a.epw --panels 1x2 --min-light 50", "from 0 to 1"),
        ("--solar a.epw --panels 1x2 --setback nan", "from 0 to 10"),
    ],
)
def test_settings_that_make_no_sense_are_refused(cli, flags, cause):
    assert cause in cli("model", "a.las", *flags.split(), status=2).stderr
