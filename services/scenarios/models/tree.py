"""A scenario tree from a fan of paths, so that a decision can depend only on what has happened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.scenarios.models.paths import Paths
from services.scenarios.models.reduction import MOST_TO_REDUCE, forward_selection


@dataclass(frozen=True)
class Tree:
    paths: Paths
    """One path for each leaf, with its probability."""
    node: Array
    """(leaves, periods), numbered from 0 in each period.

    Two leaves have the same node exactly when their values are equal up to and including that period.
    """


def build_tree(paths: Paths, branch_at: Sequence[int], branches: Sequence[int]) -> Tree:
    """Split each node at period `branch_at[i]` into at most `branches[i]` children.

    A stage runs from one branching to the next. A node's paths are grouped by their values in that stage
    alone, and each group takes those of the member that forward selection chose. Children that begin alike
    stay one node until they differ.
    """
    fan = np.stack(list(paths.series.values()), axis=1).astype(float)
    count, _, periods = fan.shape
    _check(fan, branch_at, branches)
    children = {0: 1} | dict(zip(branch_at, branches, strict=True))
    groups = [np.flatnonzero(paths.probability > 0)]
    values, moved = fan.copy(), np.zeros(count)
    for first, last in pairwise([*children, periods]):
        stage = fan[:, :, first:last]
        # Scaled within the stage, or later values would have a say in the grouping.
        spread = np.sqrt(stage.var(axis=0).mean(axis=1, keepdims=True))
        scaled = (stage / np.where(spread > 1e-9, spread, 1.0)).reshape(count, -1)
        split = [
            child for group in groups for child in _split(scaled, paths.probability, group, children[first])
        ]
        for chosen, members in split:
            values[members, :, first:last] = stage[chosen]
            moved[members] += ((scaled[members] - scaled[chosen]) ** 2).sum(axis=1)
        groups = [members for _, members in split]
    leaves = values[[group[0] for group in groups]]
    reduced = replace(
        paths,
        probability=np.array([paths.probability[group].sum() for group in groups]),
        series={name: leaves[:, place] for place, name in enumerate(paths.series)},
        distance_lost=float(paths.probability @ np.sqrt(moved / fan[0].size)),
    )
    return Tree(reduced, _nodes(leaves))


def _split(scaled: Array, probability: Array, group: Array, most: int) -> list[tuple[int, Array]]:
    """Each child's chosen path, and the paths that it stands for."""
    _, first, alike = np.unique(scaled[group], axis=0, return_index=True, return_inverse=True)
    distinct, alike = scaled[group[first]], alike.ravel()
    kept, _, _ = forward_selection(distinct, np.bincount(alike, probability[group]), min(most, len(first)))
    heir = np.argmin([np.linalg.norm(distinct - distinct[row], axis=1) for row in kept], axis=0)[alike]
    return [(int(group[first[kept[place]]]), group[heir == place]) for place in np.unique(heir)]


def _nodes(leaves: Array) -> Array:
    node = np.zeros((len(leaves), leaves.shape[2]), dtype=int)
    parent = np.zeros(len(leaves), dtype=int)
    for period in range(leaves.shape[2]):
        known = np.column_stack([parent, leaves[:, :, period]])
        node[:, period] = parent = np.unique(known, axis=0, return_inverse=True)[1].ravel()
    return node


def _check(fan: Array, branch_at: Sequence[int], branches: Sequence[int]) -> None:
    count, _, periods = fan.shape
    if len(branches) != len(branch_at) or any(most < 1 for most in branches):
        cause = f"`branches` is {list(branches)} for {len(branch_at)} branchings."
        mend = "Give one number, 1 or more, for each period in `branch_at`."
        raise InvalidInput(cause, field="branches", mend=mend)
    if any(later <= earlier for earlier, later in pairwise([-1, *branch_at, periods])):
        mend = f"Give rising periods from 0 to {periods - 1}."
        raise InvalidInput(f"A tree cannot branch at {list(branch_at)}.", field="branch_at", mend=mend)
    if count > MOST_TO_REDUCE:
        cause = f"A tree is built from at most {MOST_TO_REDUCE} paths, not {count}."
        raise InvalidInput(cause, field="count", mend="Lower `count`.")
    if not np.isfinite(fan).all():
        raise InvalidInput(
            "A path has a missing value.", field="paths", mend="Give a value for every period."
        )
