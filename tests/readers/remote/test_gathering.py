import json
from pathlib import Path

import pytest

import pcroof

pytestmark = pytest.mark.filterwarnings("ignore:.*all of it is fetched")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["copc", "ept"])
@pytest.mark.parametrize(("flag", "offsets"), [("--at", (50, 30)), ("--box", (40, 20, 60, 40))])
def test_one_building_from_a_signed_url(cli, serve, town, site, save_copc, save_ept, kind, flag, offsets):
    path = save_copc("a.copc.laz", *town) if kind == "copc" else save_ept("a", *town)
    size = sum(own.stat().st_size for own in Path().rglob("*.laz"))
    server, place = serve(key="sig=abc123"), [own + site[k % 2] for k, own in enumerate(offsets)]
    url = f"{server.url}/{path.as_posix()}"
    cli("model", path, flag, *place, "-o", "near.csv")
    said = cli("model", f"{url}?sig=abc123", flag, *place, "-o", "far.csv", "-o", "far.city.json").output
    assert Path("far.csv").read_text() == Path("near.csv").read_text() and server.sent < 0.4 * size
    assert f"{url}: a building" in said and "abc123" not in said + Path("far.city.json").read_text()


@pytest.mark.slow
def test_a_run_that_the_server_stops_goes_on_and_saves_no_key(cli, serve, town, site, save_copc):
    save_copc("a.copc.laz", *town)
    server = serve(key="sig=abc123")
    Path("job.toml").write_text(
        f'inputs = ["{server.url}/a.copc.laz?sig=abc123"]\nat = [{site[0] + 50}, {site[1] + 30}]'
    )
    cli("model", "--config", "job.toml")
    whole, count, server.sent = server.sent, len(server.paths), 0
    server.faults |= dict.fromkeys(range(2 * count - 1, 2 * count + 5), 503)
    assert "503" in cli("model", "--config", "job.toml", "-o", "b.csv", status=1).stderr
    saved = [own for own in Path("b.csv.progress").rglob("*") if own.is_file()]
    assert saved and not any(b"abc123" in own.read_bytes() + bytes(own) for own in saved)
    cli("model", "--config", "job.toml", "-o", "b.csv")
    assert server.sent < whole + 20_000 and Path("a.city.json").exists()


@pytest.mark.parametrize("name", ["a.copc.laz", "a/ept.json", "a.vpc"])
def test_a_whole_cloud_is_announced_and_refused_over_the_limit(
    cli, serve, town, save_copc, save_ept, save_vpc, same_points, name
):
    save_ept("a", *town) if "ept" in name else save_copc("a.copc.laz", *town)
    save_vpc("a.vpc", {"./a.copc.laz": town[0]})
    url = f"{(server := serve()).url}/{name}"
    said = cli("model", url, "--fetch-limit", 0.0002, status=1).stderr
    assert "MB to fetch, and the limit is 0.0002 GB" in said and server.sent < 60_000
    facts = json.loads(cli("info", url, "--json").stdout)
    assert facts["points"] == len(town[0]) and "25832" in facts["crs"] and server.sent < 150_000
    assert facts["extent"][1][:2] == pytest.approx(town[0].max(axis=0)[:2], abs=0.01)
    with pytest.warns(pcroof.PcroofWarning, match=r"all of it is fetched: about 0\.\d MB"):
        assert same_points(pcroof.read(url).xyz, town[0])


def test_a_bad_download_is_named_by_its_url(serve, town, save_las):
    Path("a.laz").write_bytes(save_las("a.laz", town[0]).read_bytes()[:-3000])
    Path("page").write_text("<html>Please sign in</html>")
    Path("a.vrt").write_text("<VRTDataset></VRTDataset>")
    url = serve().url
    for name, cause in {"a.laz": "cut off", "page": "web page", "a.vrt": "download this file first"}.items():
        with pytest.raises(pcroof.InputError, match=f"^{url}/{name}: .*{cause}"):
            list(pcroof.reconstruct(f"{url}/{name}"))


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["filter"], 1),
        (["classify"], 1),
        (["model", "a.las", "--footprints"], 2),
        (["model", "a.las", "--solar"], 2),
    ],
)
def test_where_no_url_is_taken_its_key_is_not_printed(cli, serve, arguments, status):
    said = cli(*arguments, f"{(server := serve()).url}/a.laz?sig=abc123", status=status).output
    assert "download" in said and "abc123" not in said and not server.paths
