from pathlib import Path

import laspy
import numpy as np
import pytest

import pcroof
from pcroof.readers.reading import Reading
from pcroof.scene.loading.spool import read_window, spool
from pcroof.writers.las.writer import write_points

XYZ = np.array([[10.5, 20.5, 3.0], [11.5, 20.5, 3.5], [10.5, 21.5, 4.0], [11.5, 21.5, 4.5]])
COLOURS = np.array([[200, 190, 180], [0, 0, 0], [1, 2, 3], [255, 250, 240]])
INTENSITY = np.array([30, 250, 90, 17])
RETURNS = np.array([[1, 2], [2, 2], [1, 1], [2, 3]])


def rgb(colours):
    return dict(zip(("red", "green", "blue"), colours.T.astype("u2")))


@pytest.mark.parametrize("factor", [1, 256, 257])
def test_las_colour_of_either_depth_reaches_the_cloud_and_the_spool(here, save_las, factor):
    path = save_las("a.laz", XYZ, point_format=7, **rgb(COLOURS * factor))
    assert pcroof.read(path)[1:].colours.tolist() == COLOURS[1:].tolist()
    table = read_window(here, spool(path, 0, Reading(), None, here).index, np.array([0, 0, 99, 99]))
    assert table["colour"].tolist() == COLOURS.tolist()


def test_the_depth_is_decided_once_for_a_file(here, save_las, monkeypatch):
    monkeypatch.setattr("pcroof.readers.las.reader.CHUNK", 1)
    dark = np.array([[0, 0, 0], [60000, 9000, 9000], [200, 200, 200], [0, 0, 0]])
    colours = pcroof.read(save_las("a.las", XYZ, point_format=7, **rgb(dark))).colours
    assert colours.tolist() == (dark >> 8).tolist()


@pytest.mark.parametrize("point_format", [6, 7])
def test_no_colour_and_all_black_are_none(here, save_las, point_format):
    assert pcroof.read(save_las("a.las", XYZ, point_format=point_format)).colours is None


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("//X Y Z R G B", [COLOURS]),
        ("x y z Intensity Blue Green Red", [INTENSITY, COLOURS[:, ::-1]]),
        ("x y z Rf Gf Bf", [COLOURS / 255]),
        ("", [COLOURS]),
        ("4", [INTENSITY, COLOURS]),
        ("", [COLOURS, INTENSITY]),
        ("", [COLOURS, np.full((4, 3), 0.577)]),
    ],
)
def test_colour_in_text(here, header, columns):
    np.savetxt("a.txt", np.column_stack([XYZ, *columns]), "%.6g", header=header, comments="")
    assert pcroof.read("a.txt", units="m").colours.tolist() == COLOURS.tolist()


def test_unnamed_intensity_and_returns_are_no_colour(here):
    np.savetxt("a.txt", np.column_stack([XYZ, INTENSITY, RETURNS]), "%g")
    assert pcroof.read("a.txt", units="m").colours is None


def save_with_everything(kind):
    table = np.column_stack([XYZ, COLOURS, INTENSITY, RETURNS])
    fields = {"x": "f8", "y": "f8", "z": "f8", "red": "u1", "green": "u1", "blue": "u1"}
    fields |= {"scalar_Intensity": "f4", "return_number": "u1", "number_of_returns": "u1"}
    text = "".join(" ".join(f"{value:g}" for value in row) + "\n" for row in table)
    if kind == "text":
        data = (" ".join(fields) + "\n" + text).encode()
    elif kind == "pcd":
        head = "VERSION .7\nFIELDS x y z rgb intensity return_number number_of_returns\nSIZE 4 4 4 4 4 1 1\n"
        head += "TYPE F F F U F U U\nCOUNT 1 1 1 1 1 1 1\nWIDTH 4\nHEIGHT 1\nPOINTS 4\nDATA binary\n"
        columns = [*XYZ.T, COLOURS @ [1 << 16, 1 << 8, 1], INTENSITY, *RETURNS.T]
        data = head.encode() + np.rec.fromarrays(columns, formats="f4,f4,f4,u4,f4,u1,u1").tobytes()
    else:
        names = {"f8": "double", "f4": "float", "u1": "uchar"}
        head = f"ply\nformat {kind} 1.0\nelement vertex 4\n"
        head += "".join(f"property {names[own]} {name}\n" for name, own in fields.items()) + "end_header\n"
        binary = np.rec.fromarrays(table.T, list(fields.items())).tobytes()
        data = head.encode() + (text.encode() if kind == "ascii" else binary)
    Path("cloud").write_bytes(data)
    return Path("cloud")


@pytest.mark.parametrize(
    "kind", ["text", "ascii", "binary_little_endian", pytest.param("pcd", marks=pytest.mark.slow)]
)
def test_colour_intensity_and_returns_come_through_from_every_format(here, request, kind):
    if kind == "pcd":
        request.getfixturevalue("open3d")
    cloud = pcroof.read(save_with_everything(kind), units="m")
    assert cloud.colours.tolist() == COLOURS.tolist()
    assert cloud.passed.tolist() == [True, False, False, True]
    write_points(Path("out.laz"), [Path("cloud")], Reading(), cloud.frame, {})
    out = laspy.read("out.laz")
    table = np.column_stack(
        [out.red, out.green, out.blue, out.intensity, out.return_number, out.number_of_returns]
    )
    assert table.tolist() == np.column_stack([COLOURS * 256, INTENSITY, RETURNS]).tolist()
