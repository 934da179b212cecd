"""Both trainers' commands at a tiny size, and the checks on what they read and write."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pcroof import PcroofError, simulate
from pcroof.filter import decision
from pcroof.ground import classifier

ROOT = Path(__file__).parents[2]
LOADERS = {"ground.fit": classifier.load_classifier, "fit_buildings": decision.load_mlps}


def train(name, *arguments):
    command = [sys.executable, "-m", f"training.{name}", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


@pytest.fixture
def village(tmp_path, save_las):
    scan = simulate.scan(simulate.village(2), density=4, trees=3)
    return lambda name: save_las(tmp_path / name, scan.xyz, classification=scan.classes.astype("u1"))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "library"), [("ground.fit", "lightgbm"), ("fit_buildings", "sklearn")])
def test_a_trainer_writes_a_model_that_pcroof_loads(name, library, village, tmp_path):
    pytest.importorskip(library, reason="the extra `training` is not installed")
    done = train(name, village("village.las"), "--size", 0.004, "-o", tmp_path / "model.npz")
    assert done.returncode == 0, done.stderr
    assert LOADERS[name](tmp_path / "model.npz")


@pytest.mark.slow
def test_a_listed_scan_with_other_points_is_refused(village, tmp_path):
    pytest.importorskip("sklearn", reason="the extra `training` is not installed")
    done = train("fit_buildings", village("delft.las"), "-o", tmp_path / "model.npz")
    assert done.returncode == 1
    assert "delft.las: its checksum is" in done.stderr


@pytest.mark.parametrize(("name", "module"), [("ground.fit", classifier), ("fit_buildings", decision)])
def test_a_model_of_other_features_is_refused_on_loading(name, module, tmp_path):
    with np.load(module.MODEL, allow_pickle=False) as stored:
        arrays = dict(stored)
    arrays["second.names"] = np.array(["intensity", *arrays["second.names"][1:]])
    np.savez(tmp_path / "old.npz", **arrays)
    with pytest.raises(PcroofError, match=r"old\.npz: it was fitted on other features.*intensity"):
        LOADERS[name](tmp_path / "old.npz")
