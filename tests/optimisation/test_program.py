import numpy as np
import pytest
from scipy.sparse import csr_array

from services.optimisation import Program


def dispatch(demand):
    """Two plants of 10 MW, at 20 and 50 per MWh."""
    program = Program(np.array([20.0, 50.0]), low=0, high=10)
    program.add_rows(csr_array([[1.0, 1.0]]), low=demand, high=demand)
    return program


def test_the_dual_is_the_marginal_plants_cost():
    solution = dispatch(14).solve(time_limit=10)
    assert (solution.status, solution.objective, solution.gap) == ("optimal", 400, 0)
    assert (solution.values.tolist(), solution.duals.tolist()) == ([10, 4], [50])


def test_rows_can_be_added_after_a_solve():
    program = dispatch(14)
    program.solve(time_limit=10)
    program.add_rows(csr_array([[1.0, 0.0]]), high=6)
    assert program.solve(time_limit=10).values.tolist() == [6, 8]


def test_no_solution_is_an_outcome():
    assert dispatch(21).solve(time_limit=10).status == "infeasible"
    assert Program(np.array([-1.0]), low=0, high=np.inf).solve(time_limit=10).status == "unbounded"


def test_integers_stay_whole():
    program = Program(np.array([-5.0, -4.0]), low=0, high=10, integer=True)
    program.add_rows(csr_array([[6.0, 4.0], [1.0, 2.0]]), high=[24, 6])
    solution = program.solve(time_limit=10)
    assert solution.values == pytest.approx([4, 0])  # The relaxation has (3, 1.5).
    assert solution.duals is None


def test_a_time_limit_is_an_outcome():
    random = np.random.default_rng(0)
    program = Program(-random.random(60), low=0, high=1, integer=True)
    program.add_rows(csr_array(random.random((20, 60))), high=7)
    solution = program.solve(time_limit=0)
    assert solution.status == "time_limit"
    assert solution.gap > 0
