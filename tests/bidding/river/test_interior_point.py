from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import day_ahead_program, end_value
from services.optimisation.interior_point import solve_by_scenario
from services.optimisation.two_stage import solve_whole
from tests.bidding.river.small_rivers import cascade
from tests.bidding.river.test_day_ahead import bid_on, random_prices


@pytest.mark.parametrize("seed", [0, 1, 9, 16, 18, 21])
def test_it_converges_far_below_the_tolerance_that_bids_need(monkeypatch, seed):
    """Pure CVaR with blocks is the hardest case. The costs' last digits stand for another processor."""
    caught = []

    def catch(problem, *, tolerance, **_):
        caught.extend([problem, tolerance])
        raise InterruptedError

    monkeypatch.setattr(day_ahead_program, "_SMALL", 0)
    monkeypatch.setattr(day_ahead_program, "solve_by_scenario", catch)
    conditions, spot, spread = cascade(8), random_prices(20, 8, seed + 1), random_prices(20, 8, seed + 2) - 32
    with pytest.raises(InterruptedError):
        bid_on(
            conditions,
            spot,
            end_value(conditions, 30),
            series={"up_price": spot + spread.clip(0), "down_price": spot + spread.clip(max=0)},
            risk_aversion=1,
            alpha=0.2,
            blocks=[{"from_hour": 2, "to_hour": 6}],
        )
    problem, tolerance = caught
    noise = 1 + 1e-15 * np.random.default_rng(seed).normal(size=problem.second.cost.shape)
    problem = replace(problem, second=replace(problem.second, cost=problem.second.cost * noise))
    found = solve_by_scenario(problem, tolerance=tolerance / 10, time_limit=np.inf, report=lambda _: None)
    whole = solve_whole(problem, time_limit=np.inf, look=lambda: None)
    assert found.objective == approx(whole.objective, abs=tolerance / 5)
