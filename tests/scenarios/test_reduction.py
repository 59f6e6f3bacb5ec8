import numpy as np
import pytest
from scipy.spatial.distance import cdist

from services.scenarios.models import Paths, forward_selection, reduce_paths


@pytest.mark.parametrize("seed", range(20))
def test_forward_selection_matches_a_search_of_every_candidate(seed):
    random = np.random.default_rng(seed)
    values, probability = random.normal(size=(25, 4)), random.dirichlet(np.ones(25))
    keep, distance, chosen = int(random.integers(1, 26)), cdist(values, values), []
    for _ in range(keep):
        others = [row for row in range(25) if row not in chosen]
        chosen.append(min(others, key=lambda row: probability @ distance[:, [*chosen, row]].min(axis=1)))
    kept, weights, lost = forward_selection(values, probability, keep)
    assert kept.tolist() == chosen
    assert weights == pytest.approx(np.bincount(distance[:, chosen].argmin(axis=1), probability))
    assert lost == pytest.approx(probability @ distance[:, chosen].min(axis=1))


def test_equal_paths_are_each_kept_once():
    kept, weights, lost = forward_selection(np.ones((4, 2)), np.full(4, 0.25), 3)
    assert (kept.tolist(), weights.tolist(), lost) == ([0, 1, 2], [0.5, 0.25, 0.25], 0)


def test_quantiles_keep_the_middle_of_each_band():
    prices = np.array([5.0, 0, 4, 1, 3, 2])[:, None]
    paths = Paths(np.zeros(1), np.ones(1), np.full(6, 1 / 6), {"spot_price": prices})
    reduced = reduce_paths(paths, 2, "quantiles")
    assert reduced.series["spot_price"].tolist() == [[1], [4]]
    assert reduced.probability == pytest.approx([0.5, 0.5])
    assert reduced.distance_lost == pytest.approx(4 / 6 / prices.std())
