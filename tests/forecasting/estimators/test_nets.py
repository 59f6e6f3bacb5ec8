import numpy as np
import pytest

from services.forecasting.models.estimators.nets import Nets


@pytest.mark.parametrize("outputs", [1, 3])
def test_gradients_match_finite_differences(outputs):
    random = np.random.default_rng(0)
    nets = Nets.start((1, 1), features=4, hidden=5, targets=outputs, rate=0.01, decay=0)
    for layer in (nets.first, nets.second):
        layer.weights = layer.average = random.normal(size=layer.weights.shape)
    features, targets = random.normal(size=(1, 9, 4)), random.normal(size=(1, 9, outputs))
    targets[0, 2, 0] = np.nan
    gradients = nets.gradients(features, targets, np.ones(5))
    for layer, gradient in zip((nets.first, nets.second), gradients, strict=True):
        for at in np.ndindex(gradient.shape):
            before = np.nansum(np.abs(nets.predict(features) - targets))
            layer.weights[at] += 1e-7
            after = np.nansum(np.abs(nets.predict(features) - targets))
            assert gradient[at] == pytest.approx((after - before) / 1e-7, abs=1e-4)


def test_they_learn_a_bend_in_a_feature_that_joins_late():
    random = np.random.default_rng(0)
    nets = Nets.start((1, 2), features=2, hidden=32, targets=1, rate=0.01, decay=0)
    nets.widen(3)
    for _ in range(100):
        features = random.normal(size=(1, 200, 3)).astype(np.float32)
        features[..., 0] = 1
        nets.train(features, np.abs(features[..., 2:]), 5, random)
    # The best straight line errs by 0.47.
    assert np.abs(nets.predict(features) - np.abs(features[..., 2:])).mean() < 0.15
