from datetime import date
from itertools import product

import numpy as np
import pulp
import pytest

from services.bidding.models import BidRequest, cvar, make_bid, risk_of, tail
from services.engine.models import Distribution, ImbalanceForecast, ProductionForecast
from services.errors import InvalidInput
from services.market import AssetSettings, DeliveryDay, Rules
from services.scenarios.models import Paths

HOURS = DeliveryDay("Europe/Brussels", date(2024, 6, 1), 60)
QUARTERS = DeliveryDay("Europe/Brussels", date(2025, 10, 26), 15)
DUAL = Rules(settlement="dual")


def paths_of(production, spread, spot=40.0, probability=None, day=HOURS):
    """`spread` is the balancing price less spot. After the periods given, nothing is produced."""
    production, spread, spot = (
        np.pad(part, ((0, 0), (0, len(day) - part.shape[1]))).astype(float)
        for part in np.broadcast_arrays(production, spread, spot)
    )
    series = {
        "production": production,
        "spot_price": spot,
        "up_price": spot + np.maximum(spread, 0),
        "down_price": spot + np.minimum(spread, 0),
        "imbalance_price": spot + spread,
    }
    even = np.full(len(production), 1 / len(production))
    return Paths(day.starts, day.ends, even if probability is None else probability, series, [])


def bid(paths, rules=DUAL, day=HOURS, plant=None, imbalance=None, **request):
    """The forecast is the paths' own distribution."""
    ordered = np.sort(paths.series["production"], axis=0).T
    count = ordered.shape[1]
    steps = np.clip((np.arange(count)[:, None] + [1e-6, 1 - 1e-6]).ravel() / count, 0, 1)
    distribution = Distribution(steps, ordered.repeat(2, axis=1))
    median = np.median(ordered, axis=1)
    return make_bid(
        BidRequest(**{"strategy": "cvar", **request}),
        day=day,
        rules=rules,
        asset=AssetSettings(
            kind="wind", area="DK1", **{"capacity_mw": 100, "deviation_band": 1, **(plant or {})}
        ),
        production=ProductionForecast(point=median, supplied=median, distribution=distribution),
        imbalance=imbalance,
        paths=paths,
    )


def test_the_tail_splits_the_scenario_on_its_edge():
    assert tail(np.array([1.0, 10, 4]), np.array([0.7, 0.1, 0.2]), 0.2) == pytest.approx((4, 7))


def test_risk_by_hand():
    paths = paths_of(np.array([[10], [20], [30], [40]]), np.array([[8], [0], [5], [-2]]))
    # A bid of 25 costs 120, 0, 0 and 30, which leaves 280, 800, 1200 and 1570.
    made = bid(paths, strategy="point", risk=True, alpha=0.5)
    assert list(vars(made.risk).values()) == pytest.approx(
        [0.5, 962.5, 37.5, 0, 75, 1200, 540, 962.5, 1200, 540]
    )
    assert risk_of(made, paths, day=HOURS, rules=DUAL, alpha=0.5) == made.risk


@pytest.mark.parametrize(("objective", "expected"), [("cost", 4.5), ("revenue", 0)])
def test_cost_pulls_the_bid_to_the_middle_and_revenue_to_zero(objective, expected):
    production, spread = np.array(list(product(range(10), [-10, 10]))).T[:, :, None]
    made = bid(paths_of(production, spread, 20), risk_aversion=1, alpha=0.05, objective=objective)
    assert made.bid_mw[0] == expected


@pytest.mark.parametrize(
    "rules", [DUAL, Rules(settlement="single", imbalance_fee=6), Rules(settlement="single")]
)
def test_with_no_risk_aversion_it_is_the_quantile_bid(rules):
    random = np.random.default_rng(0)
    production = random.uniform(0, 100, (31, len(HOURS))).round(1)
    up, down = random.uniform(1, 20, (2, len(HOURS)))
    # Each production meets each direction, so the two are independent, as the quantile bid assumes.
    paths = paths_of(np.tile(production, (2, 1)), np.repeat([2 * up, -2 * down], 31, axis=0))
    half = np.full(len(HOURS), 0.5)
    imbalance = ImbalanceForecast(
        p_up=half, p_down=half, p_none=0 * half, expected_up_penalty=up, expected_down_penalty=down
    )
    quantile = bid(paths, rules, imbalance=imbalance, strategy="quantile")
    assert bid(paths, rules, risk_aversion=0).bid_mw == pytest.approx(quantile.bid_mw)


@pytest.mark.parametrize("seed", range(48))
def test_small_problems_match_brute_force(seed):
    random = np.random.default_rng(seed)
    single, revenue, maker = seed & 1, seed & 2, seed & 4
    production = random.integers(0, 81, (7, 2)) / 10
    spread, spot = random.normal(0, 15, (7, 2)) * (random.random((7, 2)) < 0.8), random.normal(20, 25, (7, 2))
    probability, fee, response = random.dirichlet(np.ones(7)), random.choice([0, 2]), 3.0 * bool(maker)
    aversion, alpha = random.choice([0, 0.3, 0.7, 1]), random.uniform(0.05, 0.5)

    def objective(volumes):
        volumes = volumes[:, None]
        price, short = spread + response * (volumes - np.median(production, axis=0)), volumes - production
        cost = (price * short if single else np.maximum(price * short, 0)) + fee * abs(short)
        loss = (cost - bool(revenue) * spot * production).sum(axis=2)
        beyond = np.maximum(loss[:, None] - loss[:, :, None], 0) @ probability
        return (1 - aversion) * loss @ probability + aversion * (loss + beyond / alpha).min(axis=1)

    made = bid(
        paths_of(production, spread, spot, probability),
        Rules(settlement="single" if single else "dual", imbalance_fee=fee),
        plant={"price_response": response},
        risk_aversion=aversion,
        alpha=alpha,
        objective="revenue" if revenue else "cost",
        price_maker=bool(maker),
    )
    lots = (
        np.arange(low, high + 0.05, 0.1)
        for low, high in zip(production.min(0), production.max(0), strict=True)
    )
    best = objective(np.array(list(product(*lots)))).min()
    assert made.solver.status == "optimal"
    assert -1e-6 <= objective(made.bid_mw[None, :2])[0] - best <= made.solver.gap + 1e-6
    assert made.solver.gap < 0.1 * np.abs(spread).max()  # What one lot can cost.


def whole_day(day=HOURS, count=40):
    random = np.random.default_rng(1)
    shape = count, len(day)
    return paths_of(random.uniform(0, 100, shape), random.normal(3, 20, shape), day=day)


def test_a_whole_day_matches_the_program_written_out_in_full():
    paths = whole_day()
    problem = pulp.LpProblem("bid")
    volumes = [problem.add_variable(f"bid_{period}", 0, 100) for period in range(len(HOURS))]
    var, terms = problem.add_variable("var"), []
    for path, production in enumerate(paths.series["production"]):
        costs = [problem.add_variable(f"cost_{path}_{period}", 0) for period in range(len(HOURS))]
        spreads = paths.series["imbalance_price"][path] - 40
        for cost, volume, made, spread in zip(costs, volumes, production, spreads, strict=True):
            problem += cost >= (volume - made) * spread
        beyond = problem.add_variable(f"beyond_{path}", 0)
        problem += beyond >= pulp.lpSum(costs) - var
        terms.append((0.4 * pulp.lpSum(costs) + 0.6 * (var + beyond * 10)) * paths.probability[path])
    problem += pulp.lpSum(terms)
    problem.solve(pulp.HiGHS(msg=False, threads=1))
    risk = bid(paths, Rules(settlement="dual", lot_mw=0.001), risk_aversion=0.6, alpha=0.1).risk
    blend = 0.4 * risk.expected_imbalance_cost + 0.6 * risk.cost_cvar
    assert blend == pytest.approx(problem.objective.value(), rel=2e-4)


def test_an_hourly_bid_keeps_the_deviation_band_and_whole_lots():
    paths, rules = whole_day(QUARTERS), Rules(settlement="single", resolution="PT15M", lot_mw=0.5)
    options = {"rules": rules, "day": QUARTERS, "plant": {"deviation_band": 0.05}, "resolution": "PT1H"}
    made, median = bid(paths, **options), bid(paths, strategy="recommended", **options)
    assert len(made.bid_mw) == 25
    assert 4 <= np.abs(made.bid_mw - median.bid_mw).max() <= 5.25
    assert (made.bid_mw % 0.5 == 0).all()


def test_a_time_limit_gives_a_bid_with_its_gap_and_only_an_optimum_is_remembered(monkeypatch):
    paths = whole_day(count=41)
    hurried, best = (bid(paths, risk_aversion=1, time_limit=seconds) for seconds in (1e-9, 60))
    assert (hurried.solver.status, best.solver.status) == ("time_limit", "optimal")
    assert 0 < hurried.risk.cost_cvar - best.risk.cost_cvar <= hurried.solver.gap
    assert "time limit" in hurried.warnings[0]
    monkeypatch.delattr(cvar, "Program")
    assert bid(paths, risk_aversion=1).risk == best.risk


def test_without_prices_it_bids_the_median():
    paths = paths_of(np.array([[10], [20], [60]]), 5)
    del paths.series["spot_price"]
    made = bid(paths)
    assert (made.bid_mw[0], made.risk, made.solver) == (20, None, None)
    assert "median" in made.warnings[0]


def test_a_price_maker_needs_a_response_and_the_cvar_strategy():
    with pytest.raises(InvalidInput, match="how far"):
        bid(whole_day(), price_maker=True)
    with pytest.raises(InvalidInput, match="takes no `price_maker`"):
        bid(whole_day(), strategy="quantile", price_maker=True)
