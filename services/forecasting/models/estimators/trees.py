"""Boosted regression trees that grow one at a time, so that no day pays for a refit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import Array

_DEPTH = 5
_NODES = 2 ** (_DEPTH + 1) - 1
_TREES = 160
_FADE = np.float32(1 - 1 / 40)
"""What each tree keeps of its weight when a new one is grown. The oldest is dropped at under 2%."""
_RATE = 0.1
_CUTOFF = 0.4
_SAMPLE = 2000
_LEAF_ROWS = 40
_FEATURE_SHARE = 0.3
_LARGEST = 1000.0


@dataclass
class OnlineTrees:
    """Gradient boosting on a Huber loss, over a ring of the latest rows. Targets should be near one in size.

    scikit-learn grows each tree, with random splits. It is kept as arrays, in which a leaf is its own child.
    """

    rows: Array
    """(capacity, features), in half precision."""
    targets: Array
    fitted: Array
    """What the trees say of each row, kept up to date as they grow and fade."""
    splits: Array
    thresholds: Array
    children: Array
    """(trees, nodes, left and right)"""
    values: Array
    seen: int = 0
    grown: int = 0

    @classmethod
    def start(cls, *, capacity: int, features: int) -> Self:
        """Without rows or trees, so that it predicts zero."""
        targets, fitted = np.zeros((2, capacity), np.float32)
        thresholds, values = np.zeros((2, _TREES, _NODES), np.float32)
        splits, children = np.zeros((_TREES, _NODES), np.int8), np.zeros((_TREES, _NODES, 2), np.int8)
        rows = np.zeros((capacity, features), np.float16)
        return cls(rows, targets, fitted, splits, thresholds, children, values)

    def predict(self, features: Array) -> Array:
        """One value for each row of features."""
        return self._leaves(_stored(features), np.arange(_TREES)).sum(axis=0)

    def add(self, features: Array, targets: Array) -> None:
        """Let finite rows push the oldest out of the ring."""
        slots = (self.seen + np.arange(len(targets))) % len(self.targets)
        self.rows[slots], self.targets[slots] = _stored(features), targets
        self.fitted[slots] = self.predict(features)
        self.seen += len(targets)

    def grow(self) -> None:
        """Fit one more tree to what the others leave of a sample of the rows."""
        from sklearn import config_context  # Slow to import, and only steps need it.
        from sklearn.tree import ExtraTreeRegressor

        held = min(self.seen, len(self.targets))
        sample = np.random.default_rng(self.grown).integers(held, size=min(held, _SAMPLE))
        pull = ((self.targets[sample] - self.fitted[sample]) / _CUTOFF).clip(-1, 1)
        grower = ExtraTreeRegressor(
            max_depth=_DEPTH,
            min_samples_leaf=_LEAF_ROWS,
            max_features=_FEATURE_SHARE,
            random_state=self.grown,
        )
        with config_context(skip_parameter_validation=True):
            tree = grower.fit(self.rows[sample].astype(np.float32), pull, check_input=False).tree_
        slot, nodes = self.grown % _TREES, np.arange(tree.node_count)
        children = np.column_stack([tree.children_left, tree.children_right])
        self.children[slot, nodes] = np.where(children < 0, nodes[:, None], children)
        self.splits[slot, nodes], self.thresholds[slot, nodes] = np.maximum(tree.feature, 0), tree.threshold
        self.values *= _FADE
        self.values[slot, nodes] = _RATE * tree.value[:, 0, 0]
        self.fitted[:held] = _FADE * self.fitted[:held] + self._leaves(self.rows[:held], np.array([slot]))[0]
        self.grown += 1

    def _leaves(self, rows: Array, trees: Array) -> Array:
        """(trees, rows): the value of the leaf that each row falls into."""
        roots, cells = _NODES * trees[:, None], rows.shape[1] * np.arange(len(rows))
        nodes = roots
        for _ in range(_DEPTH):
            right = rows.take(cells + self.splits.take(nodes)) > self.thresholds.take(nodes)
            nodes = roots + self.children.take(2 * nodes + right)
        return self.values.take(nodes)


def _stored(features: Array) -> Array:
    return features.clip(-_LARGEST, _LARGEST).astype(np.float16)
