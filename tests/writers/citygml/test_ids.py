import re
from itertools import islice, product

from pcroof.writers.citygml.ids import gml_id, member_ids


def test_no_two_buildings_share_an_id_of_any_kind():
    names = ["".join(own) for size in range(1, 6) for own in product("a1._ ", repeat=size)]
    names += ["a.20.", "_a..1", "é", "e9", "x" * 300, "x" * 301]
    ids = [own for name in names for own in (gml_id(name), *islice(member_ids(name), 2))]
    assert len(set(ids)) == 3 * len(set(names))
    assert all(re.fullmatch(r"[A-Za-z_][\w.-]{0,250}", own, re.ASCII) for own in ids)


def test_ids_stay_readable():
    assert [gml_id("DEBY_LOD2_59.1"), gml_id("0503100000000011")] == ["DEBY_LOD2_59.1", "_0503100000000011"]
