import errno
from pathlib import Path

import pytest

import pcroof
from pcroof.cli.running import open_workspace
from pcroof.core.errors import OutputError
from pcroof.execution.progress import open_progress
from pcroof.execution.tasks import Task
from pcroof.scene.options import Options
from pcroof.writers.locking import locked


@pytest.mark.parametrize("outputs", [["a.csv"], ["b.csv", "a.gpkg"], ["sub/../a.csv"]])
def test_a_second_run_to_any_output_is_refused_and_harms_nothing(cli, hip_file, outputs):
    Path("sub").mkdir()
    with open_workspace([hip_file], [Path("a.csv"), Path("a.gpkg")], Options(), 1, None) as (
        folder,
        work,
        paths,
    ):
        list(work.results([Task("a", abs, (-1,))]))
        before = sorted(Path().rglob("*"))
        said = cli("model", hip_file, *(f"--output={name}" for name in outputs), status=1).stderr
        assert f"{outputs[-1]}: another run" in said
        with pytest.raises(OutputError, match="another run"):
            pcroof.write([], "a.csv")
        assert sorted(Path().rglob("*")) == before and (folder / "a.result").exists()
        for path in paths:
            path.write_text("first")
    assert Path("a.csv").read_text() == "first"
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "a.gpkg", "house.las", "sub"]


def test_the_lock_file_of_a_killed_run_blocks_nothing(here):
    Path(".a.csv.lock").touch()
    with locked([Path("a.csv")]):
        assert Path(".a.csv.lock").exists()
    assert not list(here.iterdir())


@pytest.mark.parametrize("in_a_task", [True, False])
def test_without_locks_a_run_whose_folder_was_taken_over_fails(here, monkeypatch, in_a_task):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", unsupported)
    with (
        pytest.raises(OutputError, match="another run has replaced"),
        open_workspace([], [Path("a.csv")], Options(), 1, None) as (folder, workers, paths),
    ):
        paths[0].write_text("mixed")
        if in_a_task:
            list(workers.results([Task("a", open_progress, (folder, "other inputs"))]))
        else:
            open_progress(folder, "other inputs")
    assert [path.name for path in here.rglob("*")] == ["a.csv.progress", "pcroof-progress.json"]
