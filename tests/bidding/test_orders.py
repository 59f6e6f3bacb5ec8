from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from services.bidding.models.curves import Curve, check_curve, sale_curve, step_curve
from services.errors import InvalidInput
from services.market import Rules

RULES = Rules(price_floor=-500, price_cap=4000)
any_rules = st.builds(
    Rules,
    price_floor=st.sampled_from([-500.0, -4476.0, 0.0]),
    price_cap=st.sampled_from([1.0, 4000.0, 29840.0]),
    lot_mw=st.sampled_from([0.1, 1.0, 0.001]),
    tick=st.sampled_from([0.01, 0.1, 1.0]),
)


def assert_valid(curve, rules):
    """The auction's rules, in exact decimals of what JSON would carry."""
    prices, volumes = ([Decimal(repr(x)) for x in column.tolist()] for column in (curve.price, curve.volume))
    assert 2 <= len(prices) <= 200
    assert (prices[0], prices[-1]) == (rules.price_floor, rules.price_cap)
    assert all(a < b for a, b in pairwise(prices))
    assert all(a >= b for a, b in pairwise(volumes))
    assert all(price % Decimal(repr(rules.tick)) == 0 for price in prices)
    assert all(volume % Decimal(repr(rules.lot_mw)) == 0 for volume in volumes)


@pytest.mark.parametrize(
    ("cost", "points"),
    [
        (0, [(-500, 0), (0, 0), (0.01, -60.3), (4000, -60.3)]),
        (-12.345, [(-500, 0), (-12.34, 0), (-12.33, -60.3), (4000, -60.3)]),
        (-500, [(-500, -60.3), (4000, -60.3)]),
        (3999.99, [(-500, 0), (3999.99, 0), (4000, -60.3)]),
        (4000, [(-500, 0), (4000, 0)]),
    ],
)
def test_steps_worked_by_hand(cost, points):
    curve = step_curve(60.3, cost, RULES)
    assert list(zip(curve.price, curve.volume, strict=True)) == points


@settings(derandomize=True, max_examples=300, deadline=None)
@given(any_rules, st.floats(0, 5000), st.floats(-6000, 35000))
def test_any_step_is_valid_and_sells_nothing_below_its_cost(rules, volume, cost):
    curve = step_curve(volume, cost, rules)
    assert_valid(curve, rules)
    if cost > rules.price_floor:
        assert curve.sold_at(cost - 1e-6) == 0
    if cost + 2 * rules.tick <= rules.price_cap:
        assert curve.sold_at(cost + 2 * rules.tick) == pytest.approx(volume, abs=rules.lot_mw / 2 + 1e-9)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(any_rules, st.lists(st.tuples(st.floats(-6000, 35000), st.floats(-300, 900)), min_size=1, max_size=40))
def test_any_rising_curve_is_valid_after_rounding(rules, points):
    assert_valid(sale_curve(*np.sort(points, axis=0).T, rules), rules)


@pytest.mark.parametrize(
    ("price", "volume", "fault"),
    [
        ([-400, 4000], [0, -1], "price limit"),
        ([-500, 5, 5, 4000], [0, 0, -1, -1], "do not rise"),
        ([-500, 4000], [-2, -1], "sells less"),
        ([-500, 0.005, 4000], [0, -1, -1], "between ticks"),
        ([-500, 4000], [0, -1.05], "between lots"),
        ([-500, *range(199), 4000], [0] * 201, "200 points"),
    ],
)
def test_each_broken_rule_is_named(price, volume, fault):
    with pytest.raises(InvalidInput, match=fault):
        check_curve(Curve(np.array(price, float), np.array(volume, float)), RULES)
