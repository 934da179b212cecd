import os
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from pcroof.core.errors import OutputError, SettingError
from pcroof.writers.atomic import check_outputs, drafts

pytestmark = pytest.mark.usefixtures("here")


def listing():
    return {path.as_posix(): path.read_text() for path in Path().rglob("*") if path.is_file()}


def write_all(paths):
    for path in paths:
        path.write_text("new")
    (paths[0].parent / "tiles").mkdir()
    (paths[0].parent / "tiles/1").write_text("new")


def test_companions_come_along_and_stale_side_files_go():
    Path("tiles").mkdir()
    for name in ("a.tif", "a.tif.aux.xml", "tiles/1", "tiles/mine"):
        Path(name).write_text("old")
    with drafts([Path("a.tif")]) as paths:
        write_all(paths)
    assert listing() == {"a.tif": "new", "tiles/1": "new", "tiles/mine": "old"}


def test_if_one_output_cannot_take_its_place_none_does(monkeypatch):
    def replace(source, target, real=os.replace):
        if Path(target) == Path("b.csv"):
            raise PermissionError(13, "it is open in a spreadsheet")
        real(source, target)

    Path("a.obj").write_text("old")
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(OutputError, match="spreadsheet"), drafts([Path("a.obj"), Path("b.csv")]) as paths:
        write_all(paths)
    assert listing() == {"a.obj": "old"}


def test_a_geopackage_that_is_being_edited_is_not_replaced():
    with closing(sqlite3.connect("a.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode=wal; CREATE TABLE notes(text)")
        with pytest.raises(OutputError, match=r"another program has it open, as a\.gpkg-wal shows"):
            check_outputs([Path("a.gpkg")], [])
        with pytest.raises(OutputError, match="another program"), drafts([Path("a.gpkg")]) as (draft,):
            draft.write_text("new")
    check_outputs([Path("a.gpkg")], [])


def test_a_name_that_promises_copc_is_refused():
    with pytest.raises(SettingError, match="COPC"):
        check_outputs([Path("a.COPC.laz")], [])


def test_a_denied_folder_is_tried_only_once(monkeypatch):
    """On Windows, `tempfile` takes the denial for a name that is in use, and tries one name after another."""
    tried = []

    def denied(path, *_, **__):
        tried.append(path)
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(OutputError, match="Permission denied"):
        patch.setattr(os, "open", denied)
        patch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt"}))
        patch.setattr("tempfile.TMP_MAX", 50)
        check_outputs([Path("a.csv")], [])
    assert len(tried) == 1
