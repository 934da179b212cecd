import json

import numpy as np
import pytest
import shapely

from pcroof.evaluation.metrics import label_metrics


def evaluate(cli, *files):
    return {
        name: list(row.values()) for name, row in json.loads(cli("evaluate", *files, "--json").stdout).items()
    }


def test_labels_match_when_they_share_over_half():
    by_point, by_object = label_metrics(
        np.array([5, 5, 5, 7, 8, 9, -1, -1]), np.array([0, 0, 0, 0, 1, 1, 1, -1]), np.ones(8)
    )
    assert list(by_point.values()) == pytest.approx([3 / 7, 3 / 6, 3 / 10])
    assert list(by_object.values()) == pytest.approx([1 / 2, 1 / 4, 1 / 5])


def test_footprints(cli, save_footprints):
    save_footprints("found.gpkg", [shapely.box(2, 0, 12, 10), shapely.box(50, 0, 55, 10)])
    save_footprints("truth.gpkg", [shapely.box(0, 0, 10, 10)])
    rows = evaluate(cli, "found.gpkg", "truth.gpkg")
    assert rows == {
        "footprints, by area": pytest.approx([0.8, 80 / 150, 80 / 170]),
        "footprints, by object": [1, 0.5, 0.5],
    }
    assert "0.800" in cli("evaluate", "found.gpkg", "truth.gpkg").stdout


@pytest.mark.slow
def test_masks_planes_and_a_model_against_simulated_truth(cli):
    cli("simulate", "--kind", "hip", "--dormers", 0, "--chimneys", 0)
    cli("segment", "simulated.laz")
    cli("model", "simulated.laz", "-o", "a.city.json", "-o", "a.city.jsonl")
    rows = evaluate(cli, "simulated.planes.laz", "simulated.laz")
    assert len(rows) == 6
    assert min(min(row) for row in rows.values()) > 0.9
    assert evaluate(cli, "simulated.laz", "simulated.laz")["roof, by point"][1] < 0.4
    distances = evaluate(cli, "a.city.json", "simulated.laz")
    assert distances == evaluate(cli, "a.city.jsonl", "simulated.laz")
    assert distances["distances, m"][0] == pytest.approx(0.03, abs=0.01)
    assert "cannot be held against" in cli("evaluate", "simulated.laz", "a.city.json", status=1).stderr
