from datetime import date, timedelta

import numpy as np
import pytest

from app.api.scores.schemas import ScoresResult
from app.cli.scores import print_scores
from services.evaluation.scores import energy_score, ranked_probability, variogram_score
from services.market import stamp
from services.operations import simulate
from tests.harness import DK1, problem, rows_of

WORLD = simulate(DK1, date(2025, 1, 1), date(2025, 2, 5))
MARKET = {name: WORLD.market[name] for name in ("spot_price", "up_price", "down_price", "imbalance_price")}
DAYS = [date(2025, 2, 1) + timedelta(n) for n in range(3)]
SPAN = {"from": "2025-02-01", "to": "2025-02-03"}
AREA = "/v1/areas/DK1"


def prepare(api):
    api.feed(api.area(preset="DK1", simulated=True), MARKET)


def spot_on(day):
    spot = MARKET["spot_price"]
    return spot[np.isin(spot.start, DK1.day(day).starts)]


def score(api, **body):
    reply = api.post(f"{AREA}/backtests", json=SPAN | body)
    assert reply.status_code == 202, reply.text
    api.run_jobs()
    job = api.read(reply.headers["location"])
    assert job["status"] == "succeeded", job["problem"]
    ScoresResult.model_validate(job["result"])
    return job["result"]


def test_rules_by_hand():
    assert ranked_probability(np.array([0, 2]), np.array([[0.5, 0.3, 0.2]] * 2)) == pytest.approx(
        [0.29, 0.89]
    )
    assert energy_score(np.zeros(2), np.array([[0.0, 0], [3, 4]])) == pytest.approx(2.5 - 2.5 / 2)
    assert variogram_score(np.array([0.0, 9]), np.array([[0.0, 0], [0, 4]])) == pytest.approx((3 - 1) ** 2)


def test_scores_are_those_of_the_served_forecasts(api, capsys):
    result = score(api)
    served = [
        period
        for day in DAYS
        for period in api.read(f"{AREA}/forecasts/spot/{day}", model="two_step", origin="replay")["periods"]
    ]
    outcome = np.concatenate([spot_on(day).value for day in DAYS])
    errors = outcome - [period["point"] for period in served]
    above = outcome[:, None] - [list(period["quantiles"].values()) for period in served]
    levels, ours = np.arange(1, 20) / 20, result["models"]["two_step"]
    assert ours["mae"] == pytest.approx(np.abs(errors).mean(), abs=0.01)
    assert ours["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)), abs=0.01)
    assert ours["pinball"] == pytest.approx(np.maximum(levels * above, (levels - 1) * above).mean(), abs=0.01)
    assert ours["coverage"][-1]["observed"] == pytest.approx(
        np.mean((above[:, 0] >= 0) & (above[:, -1] <= 0))
    )
    assert ours["pit"][0] == pytest.approx(np.mean(above[:, 1] < 0))
    assert ours["by_hour"][5]["mae"] == pytest.approx(np.abs(errors[5::24]).mean(), abs=0.01)
    assert result["scenarios"]["days"] == 3
    assert result["imbalance_sign"]["ridge"]["periods"] == 72
    print_scores(result)
    assert "simulated" in capsys.readouterr().out


def test_a_rival_counts_as_it_was_known_at_the_gate(api):
    for day, miss, minutes in [(DAYS[0], 3, 0), (DAYS[0], 0, 1), (DAYS[1], -4, -1), (DAYS[2], 0, 1)]:
        known_at = stamp(DK1.gate_closure(day) + np.timedelta64(minutes, "m"))
        rows = rows_of({"rival_v": spot_on(day)})
        api.feed(AREA, [row | {"rival_v": row["rival_v"] + miss, "known_at": known_at} for row in rows])
    result = score(api, to="2025-02-03", models=["persistence"], scenarios=0)
    rival = result["models"]["rival_v"]
    assert (rival["periods"], rival["mae"], rival["rmse"]) == pytest.approx((48, 3.5, 12.5**0.5))
    assert result["periods"]["rivals"] == {"rival_v": {"left_out": 24, "late": 24}}
    assert result["comparisons"][0]["verdict"].startswith("Too few days")


def test_climatology_knows_only_the_past(api):
    result = score(api, to="2025-02-01", models=["ridge"], scenarios=0)
    spot, price = MARKET["spot_price"], MARKET["imbalance_price"]
    spread = price.value - spot.value[np.isin(spot.start, price.start)]
    sign = 1 + np.sign(np.where(np.abs(spread) < DK1.least_penalty, 0, spread)).astype(int)
    counts = 1 + np.bincount(sign[price.known_at <= DK1.gate_closure(DAYS[0])])
    happened = sign[np.isin(price.start, DK1.day(DAYS[0]).starts), None] <= np.arange(3)
    expected = ((counts.cumsum() / counts.sum() - happened) ** 2).sum(axis=1).mean()
    assert result["imbalance_sign"]["ridge"]["climatology_rps"] == pytest.approx(expected)


def test_bad_input_is_refused_before_any_job(api):
    for body, field in [
        ({"to": "2025-01-31"}, "to"),
        ({"to": "2040-01-01"}, "to"),
        ({"from": "2020-01-01", "to": "2020-02-01"}, "from"),
        ({"models": ["oracle"]}, "models.0"),
    ]:
        assert problem(api.post(f"{AREA}/backtests", json=SPAN | body), 422)["field"] == field
    problem(api.post("/v1/areas/nowhere/backtests", json=SPAN), 404)
    assert not api.sql("SELECT id FROM jobs WHERE kind = 'area_backtest'")
