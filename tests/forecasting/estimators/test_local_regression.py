import numpy as np
from pytest import approx

from services.forecasting.models.estimators.local_regression import LocalRegression


def fitted(inputs, targets, forgetting=1.0):
    surface = LocalRegression.start(share=0.5, forgetting=forgetting, scale_forgetting=0.99)
    for day in np.split(np.arange(len(targets)), len(targets) // 24):
        surface.update(inputs[day], targets[day])
    return surface


def test_a_fitting_point_has_the_batch_solution(monkeypatch):
    monkeypatch.setattr("services.forecasting.models.estimators.local_regression._CUTOFF", 1e9)
    inputs = np.random.default_rng(0).normal(size=(480, 2))
    targets = np.sin(inputs[:, 0]) + inputs[:, 1] ** 3
    a, b = inputs.T
    # Half of a standard normal cloud lies within sqrt(2 ln 2) of its centre.
    kernel = np.maximum((1 - (np.hypot(a, b) / np.sqrt(2 * np.log(2))) ** 3) ** 3, 1e-3)
    root = np.sqrt(kernel * 0.999 ** np.arange(480)[::-1])
    design = np.column_stack([a**0, a, b, a * a, a * b, b * b]) * root[:, None]
    design = np.vstack([design, np.diag(np.sqrt([0, 3, 3, 30, 30, 30]))])
    expected = np.linalg.lstsq(design, np.r_[targets * root, np.zeros(6)])[0][0]
    assert fitted(inputs, targets, 0.999).predict(np.zeros(2)) == approx(expected, abs=1e-8)


def test_it_finds_a_curved_surface_through_spikes():
    random = np.random.default_rng(1)
    inputs = random.normal(size=(4800, 2))
    targets = 50 + 10 * inputs[:, 0] - 3 * inputs[:, 1] ** 2 + random.normal(size=4800)
    targets[30::100] = 15_000
    found = fitted(inputs, targets).predict(np.array([[0, 0], [1.1, 0], [-0.75, 1.5]]))
    assert found == approx([50, 61, 35.75], abs=0.7)
