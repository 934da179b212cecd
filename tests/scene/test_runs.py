import errno
import os
import signal
import socket
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely.affinity import translate

import pcroof
from pcroof import simulate
from pcroof.building.jobs import Job
from pcroof.core.optional import load_distributed
from pcroof.scene import batches, run
from pcroof.scene.loading import tiles

PCROOF = [sys.executable, "-c", "from pcroof.cli.app import main; main()"]
# Started by every Python process that has its folder on the path: the worker that takes the western house dies.
KILLER = """
import os, sys
if "--multiprocessing-fork" in sys.orig_argv:
    from pcroof.building.jobs import Job
    do = Job.do
    Job.do = lambda job, lot, *rest: os._exit(1) if lot.id == "x500000y5400000" else do(job, lot, *rest)
"""


@pytest.fixture(scope="module")
def scan(site):
    return simulate.scan(simulate.village(25, position=site), density=4, walls=False)


@pytest.fixture
def village(cli, scan, save_las):
    """village.laz, and the bytes that one undisturbed process makes of it."""
    cli("model", save_las("village.laz", scan.xyz), "-o", "plain.city.jsonl")
    return Path("plain.city.jsonl").read_bytes()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.slow
def test_workers_and_the_split_into_files_change_no_byte(cli, village, scan, save_las):
    Path("tiles").mkdir()
    for name, chosen in {"a": scan.xyz[:, 0] > 500_028, "b": scan.xyz[:, 0] <= 500_028}.items():
        save_las(f"tiles/{name}.las", scan.xyz[chosen])
    cli("model", "tiles", "-j", 2, "-o", "shared.city.jsonl")
    assert Path("shared.city.jsonl").read_bytes() == village
    assert not list(Path().glob("*.progress"))


@pytest.mark.slow
def test_buildings_across_tile_borders_come_out_once_and_whole(village, monkeypatch):
    whole = {building.id: building.volume for building in pcroof.reconstruct("village.laz")}
    monkeypatch.setattr(tiles, "SINGLE_SIDE", 0)
    monkeypatch.setattr(tiles, "USUAL_SIDE", 1)
    tiled = [building.volume for building in pcroof.reconstruct("village.laz")]
    assert len(whole) == 25
    assert sorted(tiled) == pytest.approx(sorted(whole.values()), rel=0.02)


@pytest.mark.slow
def test_an_area_that_holds_no_roof_point_is_no_building(cli, village, monkeypatch):
    def with_a_ghost(*arguments):
        lots = lots_in(*arguments)
        return [*lots, *(replace(lot, id="ghost", area=translate(lot.area, 0, -500)) for lot in lots[:1])]

    lots_in = run.lots_in
    monkeypatch.setattr(run, "lots_in", with_a_ghost)
    cli("model", "village.laz", "-o", "ghost.city.jsonl", "-j", 1)
    assert Path("ghost.city.jsonl").read_bytes() == village


def test_empty_land_costs_nothing(here, site, save_las):
    near = simulate.scan(simulate.house(position=site)).xyz
    save_las("far.las", np.vstack([near, near + np.array([1e5, 1e5, 0]), [[0, 5e6, 0]]]), scale=0.01)
    list(pcroof.reconstruct("far.las"))
    tracemalloc.start()
    statuses = [building.status for building in pcroof.reconstruct("far.las")]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert statuses == ["ok", "ok"]
    assert peak < 100e6


def test_tiles_in_different_crss_are_refused_by_name(cli, hip_file, save_las, scan):
    message = cli("model", hip_file, save_las("other.las", scan.xyz, 25833), status=1).stderr
    assert all(word in message for word in ("other.las", "25833", "house.las", "25832"))


@pytest.mark.slow
def test_an_error_in_one_building_fails_it_alone(village, monkeypatch):
    do = Job.do
    monkeypatch.setattr(
        Job, "do", lambda job, lot, *rest: 1 / 0 if lot.id == "x500000y5400000" else do(job, lot, *rest)
    )
    assert (
        sorted(building.status for building in pcroof.reconstruct("village.laz")) == ["failed"] + ["ok"] * 24
    )


@pytest.mark.slow
def test_a_worker_that_dies_on_one_building_fails_it_alone(cli, here, village, monkeypatch, city):
    Path("sitecustomize.py").write_text(KILLER)
    monkeypatch.setenv("PYTHONPATH", str(here))
    assert "24 ok, 1 failed" in cli("model", "village.laz", "-j", 2).stdout
    assert "worker died" in city("village.city.json")["x500000y5400000"]["attributes"]["reason"]


@pytest.mark.parametrize(
    ("stop", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 1)]
)
@pytest.mark.parametrize("change", [None, "setting", "input", "version"])
@pytest.mark.slow
def test_a_stopped_run_resumes_unless_something_changed(cli, village, monkeypatch, stop, status, change):
    done, limit = [], [1]

    def counting(batch):
        if len(done) >= limit[0]:
            raise stop
        done.append(len(batch.lots))
        return batches.run_batch(batch)

    monkeypatch.setattr(run, "run_batch", counting)
    cli("model", "village.laz", "-o", "out.city.jsonl", status=status)
    assert sorted(path.name for path in Path().iterdir()) == [
        "out.city.jsonl.progress",
        "plain.city.jsonl",
        "village.laz",
    ]
    limit[0] = 99
    if change == "input":
        os.utime("village.laz", (1, 1))
    elif change == "version":
        monkeypatch.setattr("pcroof.execution.progress.VERSION", "another")
    cli("model", "village.laz", "-o", "out.city.jsonl", *["--ignore-classes"] * (change == "setting"))
    assert sum(done) == 25 + done[0] * bool(change)
    assert Path("out.city.jsonl").read_bytes() == village
    assert not Path("out.city.jsonl.progress").exists()


@pytest.mark.slow
def test_a_killed_process_leaves_no_output_and_resumes(cli, village):
    with subprocess.Popen([*PCROOF, "model", "village.laz", "-j", "1", "-o", "out.city.jsonl"]) as process:
        wait_for(lambda: list(Path().glob("*.progress/tile-*.result")))
        process.kill()
    assert not Path("out.city.jsonl").exists()
    assert "Going on" in cli("model", "village.laz", "-o", "out.city.jsonl").stderr
    assert Path("out.city.jsonl").read_bytes() == village
    assert sorted(path.name for path in Path().iterdir()) == [
        "out.city.jsonl",
        "plain.city.jsonl",
        "village.laz",
    ]


def test_a_folder_in_the_way_of_the_progress_is_left_alone(cli, hip_file):
    Path("house.city.json.progress").mkdir()
    Path("house.city.json.progress/mine").touch()
    assert "something else" in cli("model", hip_file, status=1).stderr
    assert Path("house.city.json.progress/mine").exists()


@pytest.mark.slow
def test_dask_gives_the_same_bytes_though_a_worker_ends_in_mid_run(here, village):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", str(port), *quiet]]
    commands += [[*dask, "worker", address, "--nthreads", "1", "--no-nanny", *quiet]] * 2
    cluster = [subprocess.Popen(command, cwd=here.parent, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with load_distributed().Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        cluster.append(
            subprocess.Popen(
                [*PCROOF, "model", "village.laz", "--scheduler", address, "-o", "out.city.jsonl"]
            )
        )
        wait_for(lambda: list(Path().glob("*.progress/tile-*.result")))
        time.sleep(0.2)
        assert not Path("out.city.jsonl").exists()
        cluster[1].send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
        assert cluster[-1].wait(180) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert Path("out.city.jsonl").read_bytes() == village
