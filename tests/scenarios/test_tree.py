import numpy as np
import pytest

from services.errors import InvalidInput
from services.scenarios.models import Paths, build_tree


def fan(rows, probability=None, **others):
    rows = np.array(rows, dtype=float)
    edges = np.datetime64("2025-01-01T00", "us") + np.arange(rows.shape[1] + 1) * np.timedelta64(1, "h")
    probability = np.full(len(rows), 1 / len(rows)) if probability is None else np.array(probability)
    return Paths(edges[:-1], edges[1:], probability, {"up_price": rows, **others})


def leaves(tree):
    rows = map(tuple, tree.paths.series["up_price"].tolist())
    return dict(zip(rows, tree.paths.probability, strict=True))


def test_a_small_tree_is_the_one_worked_out_by_hand():
    # Period 0: the weighted median is 2. Period 1: 10 and 11 part from 50 and 52. Period 2: each pair parts.
    paths = fan([[1, 10, 0], [2, 11, 90], [3, 50, 1], [4, 52, 91]], [0.2, 0.4, 0.1, 0.3])
    tree = build_tree(paths, [1, 2], [2, 2])
    expected = {(2, 11, 0): 0.2, (2, 11, 90): 0.4, (2, 52, 1): 0.1, (2, 52, 91): 0.3}
    assert leaves(tree) == pytest.approx(expected)
    assert [len(set(period)) for period in tree.node.T] == [1, 2, 4]


def test_leaves_share_a_node_exactly_while_they_share_their_past():
    rng = np.random.default_rng(0)
    paths = fan(rng.integers(0, 2, (200, 6)), volume=rng.integers(0, 2, (200, 6)) * 100.0)
    tree = build_tree(paths, [0, 2, 4], [3, 3, 2])
    values = np.stack(list(tree.paths.series.values()))
    same_past = np.logical_and.accumulate((values[:, :, None] == values[:, None]).all(axis=0), axis=2)
    assert np.array_equal(tree.node[:, None] == tree.node[None], same_past)
    assert len(tree.node) == 18
    assert tree.paths.probability.sum() == pytest.approx(1)


def test_later_values_do_not_shape_earlier_stages():
    rng = np.random.default_rng(1)
    prices, volume = rng.normal(size=(2, 100, 4))
    changed = np.hstack([prices[:, :2], rng.normal(0, 1000, (100, 2))])

    def first_stage(rows):
        paths = build_tree(fan(rows, volume=volume), [0, 2], [4, 3]).paths
        seen, which = np.unique(paths.series["up_price"][:, :2], axis=0, return_inverse=True)
        return np.column_stack([seen, np.bincount(which.ravel(), paths.probability)])

    assert first_stage(changed) == pytest.approx(first_stage(prices))


def test_equal_and_impossible_paths_make_no_leaves():
    tree = build_tree(fan([[5, 1], [5, 1], [5, 2], [9, 9]], [0.25, 0.25, 0.5, 0]), [0], [4])
    assert leaves(tree) == {(5, 1): 0.5, (5, 2): 0.5}
    assert tree.node.tolist() in ([[0, 0], [0, 1]], [[0, 1], [0, 0]])
    assert tree.paths.distance_lost == 0


@pytest.mark.parametrize(
    ("branch_at", "branches", "field"),
    [
        ([0, 1], [2], "branches"),
        ([0], [0], "branches"),
        ([1, 1], [2, 2], "branch_at"),
        ([-1], [2], "branch_at"),
        ([2], [2], "branch_at"),
    ],
)
def test_an_impossible_shape_is_refused(branch_at, branches, field):
    with pytest.raises(InvalidInput) as refusal:
        build_tree(fan([[1, 2], [3, 4]]), branch_at, branches)
    assert refusal.value.field == field
