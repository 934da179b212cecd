import numpy as np
import pytest
import shapely

from pcroof.evaluation.metrics import plane_metrics
from pcroof.evaluation.models import doubt_metrics, house_metrics, model_metrics, wireframe_metrics


def test_a_split_plane_and_a_missed_one():
    truth, found = np.repeat([0, 1, 2], 10), np.repeat([0, 1, 2, -1], [10, 7, 3, 10])
    assert plane_metrics(found, truth) == pytest.approx(
        {"coverage": 1.7 / 3, "precision": 2 / 3, "recall": 2 / 3}
    )


def test_two_houses_found_as_one_match_neither():
    row = shapely.box([0, 6, 12], 0, [6, 12, 18], 10)
    found = shapely.box([0, 6, 50], 0, [6, 18, 60], 10)
    assert house_metrics(found, row) == {"f1": pytest.approx(2 / 5)}


def test_a_moved_corner_costs_its_two_edges():
    square, edges = (
        np.array([[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0.0]]),
        np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    )
    moved = square + np.outer([0, 0, 0, 1], [0.7, 0, 0])
    assert wireframe_metrics([((moved, edges), (square, edges))], 0.5) == {"corner_f1": 0.75, "edge_f1": 0.5}
    assert wireframe_metrics([((moved, edges), (square, edges))], 1.0) == {"corner_f1": 1, "edge_f1": 1}


def test_a_model_against_all_and_against_half_of_its_points(roof_scan, build):
    scan = roof_scan()
    building, half = build(scan.xyz, scan.houses[0].footprint), scan.xyz[scan.xyz[:, 0] < 0]
    whole = {"modelled": 1, "near": 1, "rmse": 0.02, "faces": 2, "invented": 0}
    assert model_metrics([building], scan.xyz) == pytest.approx(whole, abs=0.005)
    assert model_metrics([building], half)["invented"] == pytest.approx(6 / 14, abs=0.05)
    assert doubt_metrics([building, building.doubted("poor fit")], half) == {
        "caught": 0.5,
        "false_alarms": None,
    }
