import numpy as np
import pytest

from services.evaluation.verdict import judge


def test_a_steady_tenth_is_a_tenth_in_every_draw():
    point = np.random.default_rng(0).uniform(50, 150, 45)
    verdict = judge(0.9 * point, point)
    assert verdict.verdict == "beat"
    assert (verdict.cost_cut_percent, *verdict.cost_cut_interval) == pytest.approx((10, 10, 10))
    assert judge(0.9 * point[:27], point[:27]).verdict == "too_few_days"
    assert "worse" in judge(1.1 * point, point).verdict_text
    assert judge(point, point).verdict == "not_beaten"


def test_the_interval_is_the_normal_one_for_independent_days_and_wider_for_runs():
    noise = np.random.default_rng(1).normal(size=2000)
    independent, runs = (
        np.ptp(judge(each, np.zeros(2000)).saving_interval) for each in (noise, noise[:500].repeat(4))
    )
    assert independent == pytest.approx(2 * 1.96 * np.sqrt(2000), rel=0.15)
    assert runs > 1.6 * independent


def test_no_percentage_of_a_cost_that_was_a_gain():
    verdict = judge(np.full(30, -3.0), np.full(30, -1.0))
    assert (verdict.saving, verdict.cost_cut_percent, verdict.cost_cut_interval) == (60, None, None)
    assert verdict.verdict == "beat"


def test_luck_seldom_wins_a_single_month():
    months = np.random.default_rng(2).normal(size=(400, 28))
    intervals = np.array([judge(month, np.zeros(28)).saving_interval for month in months])
    assert 0.91 < np.mean((intervals[:, 0] < 0) & (intervals[:, 1] > 0)) < 0.98
