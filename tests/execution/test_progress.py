import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

from pcroof.execution.progress import fingerprint, open_progress
from pcroof.execution.saved_results import save_side_file
from pcroof.execution.tasks import Task, report_share
from pcroof.execution.workers import Workers


@pytest.mark.parametrize("victim", ["a.result", "a.bin"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda data: data[:-1],
        lambda data: bytes(len(data)),
        lambda data: data[:-1] + b"?",
        None,
    ],
)
def test_only_damaged_work_is_done_again(here, victim, damage):
    done = []

    def work(name):
        done.append(name)
        save_side_file(here / f"{name}.bin", np.arange(5.0))
        return np.arange(3)

    tasks = [Task(name, work, (name,)) for name in "ab"]
    list(Workers(here, 1, None).results(tasks))
    Path(victim).write_bytes(damage(Path(victim).read_bytes())) if damage else Path(victim).unlink()
    assert [own.tolist() for own in Workers(here, 1, None).results(tasks)] == [[0, 1, 2]] * 2
    assert done == ["a", "b", "a"]
    assert np.fromfile("a.bin").tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("main", "side"),
    [
        ("a.asc", "a.prj"),
        ("a.tif", "a.tfw"),
        ("a.tif", "a.tif.aux.xml"),
        ("A.SHP", "A.DBF"),
        ("a.shp", "a.cpg"),
        ("a.gpkg", "a.gpkg-wal"),
    ],
)
def test_side_files_count_as_input(here, main, side):
    Path(main).write_text("data")
    keys = [fingerprint([Path(main)], None)]
    for text in ("25832", "25833"):
        Path(side).write_text(text)
        os.utime(side, (1, 1))
        keys.append(fingerprint([Path(main)], None))
    Path("a.city.json").write_text("an output")
    assert len(set(keys)) == 3
    assert fingerprint([Path(main)], None) == keys[-1]


@pytest.mark.parametrize(
    ("manifest", "said"),
    [(json.dumps({"version": "0.1.0", "key": "k"}), "another version of pcroof (0.1.0)"), ("", "is damaged")],
)
def test_progress_of_the_first_release_is_cleared_with_a_note(here, manifest, said):
    (folder := here / "a.progress").mkdir()
    (folder / "pcroof-progress.json").write_text(manifest)
    (folder / "input-0.pickle").write_bytes(b"never read")
    assert said in open_progress(folder, "k")
    assert [path.name for path in folder.iterdir()] == ["pcroof-progress.json"]
    assert "Going on" in open_progress(folder, "k")


def test_a_long_task_says_how_far_it_is(here):
    heard = []
    list(Workers(here, 1, None).results([Task("a", report_share, (0.25,))], meanwhile=heard.append))
    assert heard == [0.25]


def test_a_full_disk_while_spooling_names_the_folder_and_the_space(cli, save_las, site, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("pcroof.scene.loading.spool.save_side_file", full)
    save_las("a.las", np.random.default_rng(0).random((20_000, 3)) * 50 + site)
    message = cli("model", "a.las", status=1).stderr
    assert "a.city.json.progress: there is no room" in message
    assert "about 1.2 MB" in message
    assert list(Path().iterdir()) == [Path("a.las")]
