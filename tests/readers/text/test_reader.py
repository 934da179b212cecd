from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pcroof

XYZ = (np.random.default_rng(0).random((30, 3)) * 20 + [570_000, 7_027_000, -5]).round(3)
BODY = "".join(f"{x},{y},{z}\n" for x, y, z in XYZ)


def read(text, **options):
    Path("cloud.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return pcroof.read("cloud.csv", **{"units": "m"} | options)


@settings(max_examples=150)
@given(
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    names=st.sampled_from(
        [None, ("X", "Y", "Z"), ("easting", "NORTHING", "Elevation"), ("x[m]", "y[m]", "Höhe")]
    ),
    order=st.permutations(range(4)),
    title=st.sampled_from(["", "Survey 12\n", "30\n", "# scanned 2020\n\n"]),
    quote=st.sampled_from(["", '"']),
)
@pytest.mark.slow
def test_every_usual_layout_gives_the_same_points(
    tmp_path_factory, separator, decimal, encoding, end, names, order, title, quote
):
    assume(decimal not in separator or quote)
    table = [[f"{value:.3f}".replace(".", decimal) for value in row] + ["77"] for row in XYZ]
    table = [[*names, "intensity"], *table] if names else table
    lines = (separator.join(quote + row[k] + quote for k in (order if names else range(4))) for row in table)
    path = tmp_path_factory.mktemp("text") / "cloud.txt"
    path.write_bytes((title + end.join(lines)).encode(encoding))
    assert np.array_equal(pcroof.read(path, units="m").xyz, XYZ)


def test_unusable_rows_are_counted_with_the_first_line(here):
    with pytest.warns(pcroof.PcroofWarning, match="3 rows could not be used; the first is line 32"):
        assert len(read("x,y,z\n" + BODY + "1,2,NaN\n\n1,2\n570000,5,7027000,5,1,5\n" + BODY)) == 60


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,c\n" + BODY, "no column is named like x"),
        ("x,y,z,height\n" + BODY.replace("\n", ",1\n"), "could each be z"),
        ("".join(f"{k},{line}\n" for k, line in enumerate(BODY.split(), 1)), "point number"),
        (BODY.replace(".", ","), "both separator and decimal"),
        ("x,y,z\n" + BODY.replace(".", ","), "both separator and decimal"),
        ("x,y\n1,2\n3,4\n", "hold 2 numbers"),
        ("1 " * 100_000, "characters"),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_gets_a_message(here, text, cause):
    with pytest.raises(pcroof.InputError, match=f"cloud.csv.*{cause}"):
        read(text)


def test_columns_are_picked_by_name_or_number(here):
    assert np.array_equal(read("a,b,c\n" + BODY, columns=["B", "a", 3]).xyz, XYZ[:, [1, 0, 2]])


def test_headers_give_degrees_feet_and_classes(here):
    assert read("lat,lon,height\n52.1,4.9,3\n52.2,4.8,4\n", units=None).crs.to_epsg() == 32631
    assert read("X (ft),Y (ft),Z (ft)\n" + BODY, units=None).xyz == pytest.approx(XYZ * 0.3048)
    assert set(read("x,y,z,Classification\n" + BODY.replace("\n", ",6\n")).classes) == {6}


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?", "#####"])
def test_a_spreadsheets_error_is_no_comment(tmp_path, cell):
    (path := tmp_path / "a.csv").write_text(f"x,y,z\n201,2,3\n# a remark, 1, 2\n{cell},5,6\n207,8,9\n")
    with pytest.warns(pcroof.PcroofWarning, match="1 row could not be used; the first is line 4"):
        assert len(pcroof.read(path, units="m")) == 2
