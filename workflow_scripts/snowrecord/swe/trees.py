"""Bagged, extremely randomised trees (Geurts et al. 2006).

scikit-learn's `ExtraTreesRegressor` gives the same, but takes longer to set up each of these small
trees than to grow it.
"""

import numpy as np
from sklearn import config_context
from sklearn.tree import ExtraTreeRegressor

from snowrecord.arrays import Array, ratio

TREES, SAMPLES_A_LEAF, MAX_LEAVES, SHARE_OF_FEATURES = 50, 8, 64, 0.5


class Trees:
    """Features are (sample, feature), and none may be missing."""

    def __init__(self, features: Array, targets: Array) -> None:
        features, count = np.ascontiguousarray(features, np.float32), len(targets)
        self.trees, unseen = [], []
        random = np.random.RandomState(0)
        for seed in random.randint(2**31 - 1, size=TREES):
            random.seed(seed)
            drawn = random.randint(count, size=count)
            times_drawn = np.bincount(drawn, minlength=count).astype(float)
            tree = ExtraTreeRegressor(
                min_samples_leaf=SAMPLES_A_LEAF,
                max_leaf_nodes=MAX_LEAVES,
                max_features=SHARE_OF_FEATURES,
                random_state=random,
            )
            random.seed(seed)  # the forest starts both the draw and the tree from one seed
            with config_context(skip_parameter_validation=True):
                self.trees.append(tree.fit(features, targets, times_drawn, check_input=False))
            unseen.append(times_drawn == 0)
        each = np.array([tree.tree_.predict(features)[:, 0] for tree in self.trees])
        self.out_of_bag = ratio(np.sum(each, axis=0, where=unseen), np.sum(unseen, axis=0))
        """For each sample, the mean of the trees that had not seen it."""

    def predict(self, features: Array) -> Array:
        features = np.ascontiguousarray(features, np.float32)
        return sum(tree.tree_.predict(features)[:, 0] for tree in self.trees) / np.float64(TREES)
