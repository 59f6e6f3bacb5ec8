from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from pydantic import ValidationError

from services.bidding.models import BidRequest, make_bid
from services.engine.models import Distribution, ImbalanceForecast, ProductionForecast
from services.errors import InvalidInput
from services.market import AssetSettings, DeliveryDay, Rules, imbalance_cost

HOURS = DeliveryDay("Europe/Brussels", date(2024, 6, 1), 60)
QUARTERS = DeliveryDay("Europe/Brussels", date(2025, 10, 26), 15)
DUAL, SINGLE = Rules(settlement="dual"), Rules(settlement="single")


def bid(
    quantiles=(0, 100),
    *,
    supplied=50,
    penalties=None,
    trust=0.0,
    rules=DUAL,
    day=HOURS,
    plant=None,
    **request,
):
    """Quantiles are at evenly spaced levels from 0 to 1. Short inputs repeat through the day."""
    quantiles = np.resize(np.array(quantiles, float), (len(day), np.shape(quantiles)[-1]))
    distribution = Distribution(np.linspace(0, 1, quantiles.shape[1]), quantiles)
    production = ProductionForecast(
        point=distribution.quantile(0.5),
        supplied=np.resize(supplied, len(day)).astype(float),
        distribution=distribution,
        warnings=["Production is weak."],
    )
    imbalance = None
    if penalties is not None:
        up, down = (np.resize(penalty, len(day)).astype(float) for penalty in penalties)
        third = np.full(len(day), 1 / 3)
        imbalance = ImbalanceForecast(
            p_up=third,
            p_down=third,
            p_none=third,
            expected_up_penalty=up,
            expected_down_penalty=down,
            trust=trust,
        )
    asset = AssetSettings(kind="wind", area="DK1", **{"capacity_mw": 100, **(plant or {})})
    return make_bid(
        BidRequest(**request), day=day, rules=rules, asset=asset, production=production, imbalance=imbalance
    )


def first(result):
    return pytest.approx(result.quantile[0]), result.bid_mw[0]


def test_point_bids_the_supplied_forecast_whatever_the_deviation_band():
    result = bid(strategy="point", supplied=[80.04, -1, 104], rules=SINGLE)
    assert result.bid_mw[:3].tolist() == [80, 0, 100]
    assert result.point_forecast_mw[:3].tolist() == [80.04, -1, 104]
    assert result.quantile[:3] == pytest.approx([0.8004, 0, 1])
    assert not result.expected_up_penalty.any() and not result.expected_down_penalty.any()


@pytest.mark.parametrize(
    ("rules", "trust", "expected"),
    [
        (DUAL, 1, 90),
        (DUAL, 0.25, 60),
        (Rules(settlement="dual", imbalance_fee=5), 0.5, 60),
        (SINGLE, 0, 50),
        (SINGLE, 0.4, 52),
        (SINGLE, 1, 55),
        # Half of the gap of 8 is believed: the level is (4 + 200) / 400, short of the band's 52.5.
        (Rules(settlement="single", imbalance_fee=200), 0.5, 51),
    ],
)
def test_the_default_leaves_the_median_as_far_as_it_trusts(rules, trust, expected):
    result = bid(penalties=([1, 9], [9, 1]), rules=rules, trust=trust)
    assert result.bid_mw[:2].tolist() == [expected, 100 - expected]
    assert (result.trust, result.deviation_band) == (trust, None if rules.settlement == "dual" else 0.05)


def test_the_default_is_the_median_without_trust():
    result = bid((0, 20, 100), penalties=(1, 9))
    assert first(result) == (0.5, 20)
    assert result.warnings == ["Production is weak."]
    assert (result.expected_up_penalty[0], result.expected_down_penalty[0]) == (1, 9)


@pytest.mark.parametrize(
    ("rules", "penalties", "level"),
    [
        (DUAL, (1, 3), 0.75),
        (DUAL, (4, 0), 0),
        (DUAL, (0, 0), 0.5),
        (Rules(settlement="dual", imbalance_fee=1), (0, 3), 0.8),
        (SINGLE, (1, 1.01), 1),
        (SINGLE, (3, 1), 0),
        (SINGLE, (2, 2), 0.5),
        (Rules(imbalance_fee=2), (1, 2), 0.75),
        (Rules(imbalance_fee=2), (9, 2), 0),
    ],
)
def test_the_quantile_level_by_hand(rules, penalties, level):
    result = bid(strategy="quantile", rules=rules, penalties=penalties, plant={"deviation_band": 1})
    assert first(result) == (level, 100 * level)


def test_without_an_imbalance_forecast_the_quantile_bid_is_the_median_and_says_so():
    result = bid(strategy="quantile")
    assert first(result) == (0.5, 50)
    assert "no imbalance forecast" in result.warnings[1]


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize("fee", [0, 4])
@pytest.mark.parametrize(("settlement", "band"), [("dual", 1), ("single", 1), ("single", 0.1)])
def test_no_volume_costs_less_than_the_quantile_bid(settlement, band, fee, size):
    rng = np.random.default_rng(7)
    rules = Rules(settlement=settlement, imbalance_fee=fee, lot_mw=0.001)
    day = HOURS if size == 1 else QUARTERS
    quantiles = np.sort(rng.uniform(-30, 130, (len(day), 6)).clip(0, 100))
    quantiles[:, [0, -1]] = 0, 100
    up, down = rng.exponential(5, (2, len(day) // size))
    result = bid(
        quantiles,
        strategy="quantile",
        resolution="PT1H",
        penalties=(up.repeat(size), down.repeat(size)),
        rules=rules,
        day=day,
        plant={"deviation_band": band},
    )
    draws = np.array([np.interp((np.arange(500) + 0.5) / 100, np.arange(6), row) for row in quantiles])
    for hour, production in enumerate(draws.reshape(len(up), -1)):
        low, high = np.clip(np.median(production) + np.array([-100, 100]) * band, 0, 100)
        volumes = np.append(np.linspace(low, high, 101), result.bid_mw[hour])[:, None]
        cost = imbalance_cost(
            rules, bid=volumes, production=production, up_penalty=up[hour], down_penalty=down[hour], hours=1
        ).mean(axis=1)
        # A band's edges rest on the draws' median, which is only near the true one.
        slack = 0.1 if band < 1 else 0.001
        assert low - slack <= result.bid_mw[hour] <= high + slack
        assert cost[-1] <= cost[:-1].min() + slack * (up[hour] + down[hour] + fee)


@pytest.mark.parametrize(
    ("band", "penalties", "expected"),
    [
        ({"value_band": 0.1}, (1, 9), (0.44, 44)),
        ({"value_band": 0.1}, (9, 1), (0.36, 36)),
        ({"value_band": 0.1}, (58, 42), (0.42, 42)),
        ({"value_band": 0}, (1, 9), (0.4, 40)),
        ({"probability_band": 0.2}, (1, 9), (0.6, 60)),
        ({"probability_band": 0.2}, (9, 1), (0.2, 20)),
        ({"probability_band": 1}, (9, 1), (0.1, 10)),
    ],
)
def test_constrained_bids_stay_about_the_supplied_point(band, penalties, expected):
    assert first(bid(strategy="constrained", supplied=40, penalties=penalties, **band)) == expected


def test_one_price_keeps_the_bid_in_the_deviation_band():
    result = bid(strategy="quantile", rules=SINGLE, penalties=([1, 9], [9, 1]))
    assert result.bid_mw[:2].tolist() == [55, 45]
    assert result.quantile[:2] == pytest.approx([0.55, 0.45])


def test_the_deviation_band_wins_over_the_requests_with_a_warning():
    result = bid(strategy="constrained", value_band=0.1, supplied=[20, 50], rules=SINGLE, penalties=(9, 1))
    assert result.bid_mw[:2].tolist() == [45, 45]
    assert "In 12 of 24 periods" in result.warnings[1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"strategy": "constrained", "value_band": 0.1, "supplied": 1.7}, 1.8),  # Up to 1.87.
        ({"strategy": "constrained", "value_band": 0.5, "supplied": 0.2}, 0.3),  # Just fits.
        ({"strategy": "constrained", "value_band": 0.1, "supplied": 0.16}, 0.2),  # No lot fits.
        ({"strategy": "quantile", "rules": SINGLE, "plant": {"deviation_band": 0.0509}}, 55),
        ({"strategy": "point", "supplied": 100, "plant": {"capacity_mw": 99.99}}, 99.9),
    ],
)
def test_rounding_stays_inside_the_bands(options, expected):
    assert bid(penalties=(0, 1), **options).bid_mw[0] == expected


@pytest.mark.parametrize("lot", ["0.001", "0.1", "0.3", "5"])
def test_bids_are_whole_lots_without_dust(lot):
    supplied = np.random.default_rng(1).uniform(-5, 110, len(HOURS))
    volumes = bid(strategy="point", supplied=supplied, rules=Rules(lot_mw=float(lot))).bid_mw
    assert all(Decimal(repr(volume)) % Decimal(lot) == 0 for volume in volumes.tolist())
    assert not np.signbit(volumes).any() and volumes.max() <= 100
    assert np.abs(volumes - supplied.clip(0, 100)).max() < float(lot)


def test_a_plant_below_one_lot_bids_nothing_and_is_told():
    result = bid((0.07, 0.08), plant={"capacity_mw": 0.08})
    assert not result.bid_mw.any()
    assert "less than one lot" in result.warnings[1]


def test_an_hour_is_bid_from_the_mixture_of_its_quarters():
    # Three quarters of the mass lie evenly on 0 to 30, so half lies below 20. The medians' mean is 33.75.
    ramp = [(0, 30), (0, 30), (0, 30), (80, 100)]
    options = {"supplied": [15, 15, 15, 90], "day": QUARTERS, "penalties": ([0, 0, 4, 4], 14)}
    result = bid(ramp, resolution="PT1H", **options)
    assert (result.day.minutes, len(result.day), len(result.bid_mw)) == (60, 25, 25)
    assert first(result) == (0.5, 20)
    assert (result.point_forecast_mw[0], result.expected_up_penalty[0]) == (33.75, 2)
    assert first(bid(ramp, resolution="PT1H", strategy="quantile", **options)) == (0.875, 90)
    assert first(bid(ramp, resolution="PT1H", strategy="point", **options)) == (0.75, 33.8)
    assert bid(ramp, resolution="PT30M", **options).bid_mw[:2].tolist() == [15, 55]


def test_quarters_without_spread_mix_too():
    steps = [(10, 10), (20, 20), (40, 40), (90, 90)]
    assert bid(steps, day=QUARTERS, resolution="PT1H").bid_mw[0] == 30
    assert bid(steps, day=QUARTERS, resolution="PT1H", strategy="quantile", penalties=(2, 3)).bid_mw[0] == 40


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"strategy": "constrained"}, "value_band"),
        ({"strategy": "constrained", "value_band": 0.1, "probability_band": 0.1}, "probability_band"),
        ({"value_band": 0}, "value_band"),
        ({"strategy": "quantile", "probability_band": 0.1}, "probability_band"),
        ({"resolution": "PT15M"}, "resolution"),
        (
            {"resolution": "PT1H", "day": DeliveryDay("Australia/Lord_Howe", date(2024, 10, 6), 30)},
            "resolution",
        ),
    ],
)
def test_requests_that_make_no_bid_are_refused(options, field):
    with pytest.raises(InvalidInput) as refusal:
        bid(**options)
    assert refusal.value.field == field


@pytest.mark.parametrize("options", [{"value_band": 10}, {"probability_band": np.nan}, {"band": 0.1}])
def test_the_request_checks_its_fields(options):
    with pytest.raises(ValidationError):
        BidRequest(strategy="constrained", **options)
