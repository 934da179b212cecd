"""Gradient boosting with LightGBM, and export of the trees to the plain arrays that pcroof runs."""

from collections.abc import Sequence

import lightgbm
import numpy as np

from pcroof.ground.trees import BoostedTrees


def boost(
    table: np.ndarray,
    truth: np.ndarray,
    weights: np.ndarray,
    count: int,
    depth: int = 6,
    monotone: Sequence[int] = (),
) -> BoostedTrees:
    """Fit `count` trees for the probability of `truth`, from a (features, n) table without NaN.

    `monotone` is 1 for a feature that can only raise the probability, -1 for one that can only lower it, and else
    0.
    """
    settings = {
        "objective": "binary",
        "learning_rate": 0.2,
        "max_depth": depth,
        "num_leaves": 2**depth,
        "max_bin": 63,
        "min_data_in_leaf": 60,
        "lambda_l2": 10.0,
        "feature_fraction": 0.5,
        "max_delta_step": 4.0,
        "use_missing": False,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": 1,
        "verbose": -1,
    } | ({"monotone_constraints": list(monotone)} if monotone else {})
    booster = lightgbm.train(
        settings, lightgbm.Dataset(table.T, truth, weight=weights / weights.mean()), count
    )
    return plain(booster, depth)


def plain(booster: lightgbm.Booster, depth: int) -> BoostedTrees:
    """A booster's trees, each filled out to the full depth."""
    roots, forks = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]], 2**depth - 1
    features, cuts = np.zeros((len(roots), forks), np.uint8), np.zeros((len(roots), forks), np.float32)
    leaves = np.zeros((len(roots), forks + 1), np.float32)

    def fill(tree: int, node: dict, place: int) -> None:
        if place >= forks:
            leaves[tree, place - forks] = node["leaf_value"]
            return
        features[tree, place], cuts[tree, place] = node.get("split_feature", 0), node.get("threshold", 0)
        fill(tree, node.get("left_child", node), 2 * place + 1)
        fill(tree, node.get("right_child", node), 2 * place + 2)

    for tree, root in enumerate(roots):
        fill(tree, root, 0)
    return BoostedTrees(features, cuts, leaves)
