from datetime import date

import numpy as np
import pytest

from services.bidding.models import BidRequest, OwnView, bid_own_view, make_bid, risk_of
from services.engine.models import Distribution, ImbalanceForecast, ProductionForecast
from services.market import AssetSettings, DeliveryDay, Rules
from services.scenarios.models import Paths


@pytest.mark.parametrize("objective", ["cost", "revenue"])
@pytest.mark.parametrize("seed", range(5))
def test_each_periods_cvar_bid_matches_brute_force(seed, objective):
    rng = np.random.default_rng(seed)
    production, spot = rng.integers(0, 21, (10, 3)).astype(float), rng.uniform(10, 50, (10, 3))
    up, down = rng.exponential(9, (2, 10, 3))
    series = {"production": production, "spot_price": spot, "up_price": spot + up, "down_price": spot - down}
    scenarios = [{name: values[path].tolist() for name, values in series.items()} for path in range(10)]
    options = {"strategy": "cvar", "cvar_of": "period", "objective": objective, "alpha": 0.2}
    bid = bid_own_view(OwnView(capacity_mw=20, lot_mw=1, scenarios=scenarios, **options)).bid
    short = np.arange(21)[:, None, None] - production
    loss = np.where(short > 0, short * up, -short * down) - (objective == "revenue") * spot * production
    blend = loss.mean(axis=1) + np.sort(loss, axis=1)[:, -2:].mean(axis=1)
    assert bid.bid_mw.tolist() == blend.argmin(axis=0).tolist()


@pytest.mark.parametrize(("trust", "expected"), [(0, 50), (0.5, 55), (1, 60)])
def test_a_bid_on_drawn_paths_goes_as_far_as_trust_and_is_judged_on_others(trust, expected):
    day, rules, flat = DeliveryDay("UTC", date(2025, 1, 1), 60), Rules(settlement="dual"), np.ones(24)

    def paths(up, down):
        production = np.linspace(0, 100, 21)[:, None] * flat
        spot = np.full_like(production, 40)
        series = {
            "production": production,
            "spot_price": spot,
            "up_price": spot + up,
            "down_price": spot - down,
        }
        return Paths(
            start=day.starts, end=day.ends, probability=np.full(21, 1 / 21), series=series, warnings=[]
        )

    uniform = Distribution(np.array([0.0, 1.0]), np.outer(flat, [0, 100]))
    chances = dict.fromkeys(("p_up", "p_down", "p_none"), flat / 3)
    bid = make_bid(
        BidRequest(strategy="cvar"),
        day=day,
        rules=rules,
        asset=AssetSettings(kind="wind", area="a", capacity_mw=100),
        production=ProductionForecast(point=50 * flat, supplied=50 * flat, distribution=uniform),
        imbalance=ImbalanceForecast(
            **chances, expected_up_penalty=flat, expected_down_penalty=flat, trust=trust
        ),
        paths=paths(20, 1),
        fitting_paths=paths(1, 20),
    )
    assert bid.bid_mw == pytest.approx(expected * flat)
    assert bid.risk == risk_of(bid, paths(20, 1), day=day, rules=rules)
