import socket
import traceback
from pathlib import Path

import numpy as np
import pytest

from pcroof import InputError, PcroofWarning
from pcroof.core.url import Url
from pcroof.readers.remote.client import Client
from pcroof.readers.remote.files import RemoteFile

DATA = np.random.default_rng(0).bytes(400_000)


@pytest.fixture
def remote(here):
    Path("a.bin").write_bytes(DATA)
    with Client(1e6) as client:
        yield lambda server, name="a.bin": RemoteFile(Url(f"{server}/{name}"), client, here / "cache")


@pytest.mark.parametrize("faults", [{}, {0: 503, 1: 429, 3: 500}, {1: "cut", 3: "cut"}, {1: "shifted"}])
def test_a_server_that_stumbles_gives_the_same_bytes(serve, remote, faults):
    file = remote((server := serve(faults)).url)
    assert file.read(100_000, 200_000) == DATA[100_000:300_000] and file.path().read_bytes() == DATA
    assert server.sent < 900_000  # an answer that was cut is continued, not begun again
    asked = len(server.paths)
    assert file.read(100_000, 200_000) and file.read(10, 20) == DATA[10:30] and len(server.paths) == asked


@pytest.mark.parametrize("faults", [{"all": "whole"}, {1: "whole"}])
def test_a_server_that_ignores_ranges_sends_the_file_once(serve, remote, faults):
    file = remote((server := serve(faults)).url)
    with pytest.warns(PcroofWarning, match="ignores requests for byte ranges"):
        assert [file.read(first, 9) for first in (50_000, 90_000)] == [
            DATA[50_000:50_009],
            DATA[90_000:90_009],
        ]
    assert len(server.paths) <= 3


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        (404, "404 Not Found", 1),
        (403, "403.*expired", 1),
        (503, "503.*6 attempts", 6),
        ("silent", "timed out", 6),
    ],
)
def test_an_error_names_the_url_and_the_cause_but_no_key(serve, remote, monkeypatch, fault, cause, requests):
    if fault == "silent":
        monkeypatch.setattr("pcroof.readers.remote.client.TIMEOUT", 0.05)
    server, name = serve({"all": fault}), "a.bin?sig=abc123"
    with_password = server.url.replace("//", "//me:abc123@")
    with pytest.raises(InputError, match=f"^{server.url}/a.bin: .*{cause}") as caught:
        remote(with_password, name)
    assert "abc123" not in "".join(traceback.format_exception(caught.value))
    assert len(server.paths) == requests or fault == "silent"


def test_a_refused_connection_is_named(serve, remote):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(InputError, match="refused"):
            remote(f"http://127.0.0.1:{closed.getsockname()[1]}")


def test_a_file_that_changes_meanwhile_is_refused(serve, remote):
    file = remote(serve().url)
    Path("a.bin").write_bytes(DATA + b"more")
    with pytest.raises(InputError, match="changed on the server"):
        file.read(100_000, 10)


def test_no_more_than_the_limit_is_fetched(serve, remote):
    Path("a.bin").write_bytes(DATA * 3)
    with pytest.raises(InputError, match=r"limit is 0\.001 GB"):
        remote(serve().url).path()
