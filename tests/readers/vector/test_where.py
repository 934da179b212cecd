from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

from pcroof import InputError
from pcroof.readers.vector.footprints import read_footprints

SHAPES = [shapely.box(5e5 + 20 * k, 54e5, 5e5 + 20 * k + 5 + k, 54e5 + 10) for k in range(4)]
COLUMNS = {
    "id": np.array(list("abcd"), object),
    "year": np.array([950, 1900, 2000, 0]),
    "use": np.array(["Gebäude", "garage", "it's", None], object),
    "größe": np.array([1.5, 2.0, 12.5, 3.0]),
    "number": np.array(["9", "10", "007", None], object),
    "built": np.array(["1911-12-13", "1950-01-01", "2011-05-01", "NaT"], "datetime64[D]"),
    "end": np.array([True, False, True, False]),
}
# Each file with its encoding. A Shapefile's .cpg is removed, and its language byte cleared, where the name says so.
FILES = {
    "a.gpkg": None,
    "a.fgb": None,
    "a.geojson": None,
    "a.shp": "UTF-8",
    "cp1252.shp": "cp1252",
    "bare-latin.shp": "ISO-8859-1",
    "bare-utf8.shp": "UTF-8",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, masks = tmp_path_factory.mktemp("where"), [None, COLUMNS["year"] == 0, *[None] * 5]
    for name, encoding in FILES.items():
        pyogrio.raw.write(
            folder / name,
            shapely.to_wkb(SHAPES),
            list(COLUMNS.values()),
            list(COLUMNS),
            field_mask=masks,
            geometry_type="Polygon",
            crs="EPSG:25832",
            encoding=encoding,
        )
        if name.startswith("bare"):
            (folder / name).with_suffix(".cpg").unlink()
            table = (folder / name).with_suffix(".dbf")
            table.write_bytes(table.read_bytes()[:29] + b"\0" + table.read_bytes()[30:])
    return [folder / name for name in FILES]


def picked(path: Path, where: str) -> str:
    return "".join(sorted(read_footprints(path, None, None, where).ids))


@pytest.mark.parametrize(
    ("where", "wanted"),
    [
        ('"YEAR" > 1000', "bc"),
        ("year ≥ 1900\u00a0AND\u00a0year≠2000", "b"),
        ("year IS NULL OR year < '1000' -- the oldest", "ad"),
        ("use <> 'Gebäude'", "bc"),
        ("use = 'Geba\u0308ude' OR use = 'it''s'", "ac"),
        ("use IN ('garage', 'GEBÄUDE')", "b"),
        ("use LIKE 'GEBÄ%' OR upper(use) ILIKE 'g_rage'", "ab"),
        ("größe BETWEEN 2 AND 3", "bd"),
        ("number > 8", "ab"),
        ("number = '007'", "c"),
        ("built < 1950", "a"),
        ("built >= '1950/01/01'", "bc"),
        ("end AND (year > 1000) = 1", "c"),
        ("OGR_GEOM_AREA > 55 AND ST_Area(geom) < 75", "bc"),
        (" ", "abcd"),
    ],
)
def test_a_condition_picks_the_same_rows_in_every_format(files, where, wanted):
    assert {path.name: picked(path, where) for path in files} == dict.fromkeys(FILES, wanted)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ('"yaer" > 1950', "no field 'yaer', and the nearest is 'year'"),
        ("oid > 0", "no such column: oid"),
        ('use <> "garage"', "a text stands in single quotes"),
        ("use <> ‘garage’", "left single quotation mark"),
        ("year ＞ 1950", "fullwidth greater-than sign"),
        ("year > 1950; DROP", "semicolon"),
        ("year > 1950) OR (1 = 1", "out of place"),
        ("year", "not true or false"),
        ("1900 < year < 1950", "cannot be chained"),
        ("year = 1900 OR 2000", "compared with nothing"),
        ("year < 'MCM'", "holds numbers"),
        ("built > '13.12.1911'", "holds dates"),
        ("größe > 12,5", "row value"),
        ("year > 1950 use", 'near "use"|near use'),
    ],
)
def test_a_slip_is_refused_in_every_format(files, where, cause):
    for path in files[:4]:
        with pytest.raises(InputError, match=rf"--where .*: .*({cause})"):
            picked(path, where)
