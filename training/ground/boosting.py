"""Gradient boosting with LightGBM, and export of the trees to the plain arrays that pcroof runs."""

from collections.abc import Mapping

import lightgbm
import numpy as np

from pcroof.ground.trees import BoostedTrees

DEPTH = 6
# What the features with these words in their names can only do to the probability of ground. This holds
# the trees to common sense on land unlike any that they have seen.
MONOTONE = {"raised": -1, "climbed": -1, "last": -1, "over,": -1, "dropping": -1, "drop": -1, "cliffs": -1}
MONOTONE |= {"probability": 1}


def boost(
    features: Mapping[str, np.ndarray], truth: np.ndarray, weights: np.ndarray, count: int, **changes: object
) -> BoostedTrees:
    """Fit `count` trees for the probability of `truth` from named (n,) features. `changes` are LightGBM's settings."""
    monotone = [sum(MONOTONE.get(word, 0) for word in name.split()) for name in features]
    settings = {
        "objective": "binary",
        "learning_rate": 0.2,
        "max_depth": DEPTH,
        "num_leaves": 2**DEPTH,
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
        "monotone_constraints": monotone,
    } | changes
    table = np.array(list(features.values()), np.float32).T
    booster = lightgbm.train(settings, lightgbm.Dataset(table, truth, weight=weights / weights.mean()), count)
    return _plain(booster, list(features))


def _plain(booster: lightgbm.Booster, names: list[str]) -> BoostedTrees:
    """A booster's trees, each filled out to the full depth."""
    roots, forks = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]], 2**DEPTH - 1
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
    return BoostedTrees(np.array(names), features, cuts, leaves)
