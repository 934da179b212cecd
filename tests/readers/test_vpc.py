from pathlib import Path

import pytest

import pcroof

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*all of it is fetched")]


@pytest.fixture
def halves(here, town, site, save_las):
    """The town's western and eastern points, saved with no CRS in `my tiles`."""
    Path("my tiles").mkdir()
    west, (xyz, classes) = town[0][:, 0] < site[0] + 400, town
    for name, own in (("west", west), ("east", ~west)):
        save_las(f"my tiles/{name}.las", xyz[own], None, classification=classes[own])
    return xyz[west], xyz[~west]


def test_links_count_from_the_list_and_its_crs_serves(here, halves, town, save_vpc, same_points, serve):
    Path("lists").mkdir()
    links = {"..\\my tiles\\west.las": halves[0], "../my%20tiles/east.las": None}
    for source in (save_vpc("lists/a.vpc", links, **{"proj:epsg": 25832}), f"{serve().url}/lists/a.vpc"):
        cloud = pcroof.read(source)
        assert same_points(cloud.xyz, town[0]) and cloud.frame.crs.to_epsg() == 25832
    by_uri = save_vpc("b.vpc", {(here / "my tiles/west.las").as_uri(): None})
    assert same_points(pcroof.read(by_uri, units="m").xyz, halves[0])


@pytest.mark.slow
def test_far_tiles_are_not_opened_and_no_tile_is_overwritten(cli, halves, site, save_vpc):
    save_vpc(
        "a.vpc", {"my tiles/gone.las": halves[1], "my tiles/west.las": halves[0]}, **{"proj:epsg": 25832}
    )
    (building,) = pcroof.reconstruct("a.vpc", at=(site[0] + 50, site[1] + 30))
    assert building.footprint.area == pytest.approx(120, rel=0.15)
    assert "gone.las: there is no such file (it is listed in a.vpc)" in cli("model", "a.vpc", status=1).stderr
    assert "also an input" in cli("model", "a.vpc", "-o", "my tiles/west.las", status=1).stderr


def test_a_list_leads_only_to_servers_that_were_named(halves, save_vpc, serve, same_points):
    own, other = serve(), serve()
    save_vpc("a.vpc", {f"{other.url}/my%20tiles/west.las?sig=abc123": None})
    for source in ("a.vpc", f"{own.url}/a.vpc"):
        with pytest.raises(pcroof.InputError, match=f"--fetch-from {other.url} allows") as caught:
            list(pcroof.reconstruct(source))
        assert not other.paths and "abc123" not in str(caught.value)
    assert same_points(pcroof.read("a.vpc", fetch_from=other.url, units="m").xyz, halves[0])


@pytest.mark.parametrize("link", ["file://{}", "file:{}", "{}", "C:\\west.las", "../../../../../../..{}"])
def test_a_list_on_a_server_leads_to_no_local_file(here, halves, save_vpc, serve, link):
    save_vpc("a.vpc", {link.format((here / "my tiles/west.las").as_posix()): None})
    with pytest.raises(pcroof.InputError, match=r"local file|404"):
        pcroof.read(f"{serve().url}/a.vpc")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"features": []}', "lists no tiles"),
        ('{"features": [{"id": 1}]}', "lacks 'assets'"),
        ('{"features": [', "no valid JSON"),
        ('{"features": [{"assets": {"data": {"href": "a.vpc"}}}]}', "another list"),
    ],
)
def test_a_bad_list_is_refused(text, cause):
    Path("a.vpc").write_text(text)
    for attempt in (pcroof.read, lambda path: list(pcroof.reconstruct(path))):
        with pytest.raises(pcroof.InputError, match=cause):
            attempt("a.vpc")
