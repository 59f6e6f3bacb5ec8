"""Balancing prices from their own past: a chain of states, and a SARIMA for each premium (Olsson's P2)."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.studies.balancing.models.history import BOTH, DOWN, STATES, UP, BalancingHistory
from services.studies.balancing.models.premiums import DIRECTIONS, NormalScores, check_enough
from services.studies.balancing.models.state_chain import StateChain

WINDOW_DAYS = 90
_COEFFICIENTS = ("ar", "ma", "seasonal_ar", "seasonal_ma")
_FIRST_GUESS = (0.7, 0.0, 0.3, -0.2)
_MOST_ITERATIONS = 60


@dataclass(frozen=True)
class _Sarima:
    """SARIMA (1, 0, 1)(1, 0, 1) of a premium's normal scores, in state-space form."""

    marginal: NormalScores
    coefficients: Array
    noise_std: float
    transition: Array
    loading: Array
    state_mean: Array
    """With `state_covariance`, what the Kalman filter expects of the period after the history."""
    state_covariance: Array

    @classmethod
    def fit(cls, premium: Array, season: int, direction: str) -> Self:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        marginal = NormalScores.of(premium[premium > 0])
        # A period without regulation has no premium to observe, and the filter steps over it.
        scores = np.where(premium > 0, marginal.score(premium), np.nan)
        if len(marginal.values) == 1:
            raise _failed(direction, "the premium never varies")
        orders = {"order": (1, 0, 1), "seasonal_order": (1, 0, 1, season)}
        try:
            with warnings.catch_warnings():
                # The search passes through poor values on its way. Its outcome is checked below.
                warnings.simplefilter("ignore")
                found = SARIMAX(scores, concentrate_scale=True, **orders).fit(
                    _FIRST_GUESS,
                    maxiter=_MOST_ITERATIONS,
                    pgtol=1e-3,
                    disp=False,
                    cov_type="none",
                    low_memory=True,
                )
                model = SARIMAX(scores, **orders)
                filtered = model.filter([*found.params, found.scale], return_ssm=True)
        except (np.linalg.LinAlgError, ValueError) as error:
            raise _failed(direction, "its equations are singular") from error
        mean, covariance = filtered.predicted_state[:, -1], filtered.predicted_state_cov[:, :, -1]
        if not (found.mle_retvals["converged"] and np.isfinite(covariance).all()):
            raise _failed(direction, "the search for its likelihood's maximum did not converge")
        return cls(
            marginal=marginal,
            coefficients=found.params,
            noise_std=float(np.sqrt(found.scale)),
            transition=model["transition"].copy(),
            loading=model["selection"][:, 0].copy(),
            state_mean=mean.copy(),
            state_covariance=covariance.copy(),
        )

    def premium(self, paths: int, periods: int, rng: np.random.Generator) -> Array:
        """All paths step together: statsmodels would simulate them one at a time."""
        state = rng.multivariate_normal(
            self.state_mean, self.state_covariance, paths, method="eigh", check_valid="ignore"
        )
        scores = np.empty((paths, periods))
        for period in range(periods):
            scores[:, period] = state[:, 0]
            state = state @ self.transition.T + rng.normal(0, self.noise_std, (paths, 1)) * self.loading
        return self.marginal.value(scores)


def _failed(direction: str, why: str) -> InvalidInput:
    cause = f"The SARIMA model of the {direction} price could not be fitted: {why}."
    mend = f"Check the last {WINDOW_DAYS} days of `{direction}_price`, or use another price model."
    return InvalidInput(cause, field=f"{direction}_price", mend=mend)


@dataclass(frozen=True)
class SarimaPrices:
    needs_volume: ClassVar[bool] = False
    chain: StateChain
    sides: tuple[_Sarima, ...]
    season_periods: int

    @classmethod
    def fit(cls, history: BalancingHistory) -> Self:
        recent = history.last_days(WINDOW_DAYS)
        premiums = dict(zip(DIRECTIONS, recent.limited_premiums(), strict=True))
        for direction, premium in premiums.items():
            check_enough(premium > 0, direction, WINDOW_DAYS, with_volume=False)
        chain = StateChain.fit(recent.states(), recent.hours)
        # The filter's work grows with the cube of the season, so quarters take the hour as theirs.
        season = round((24 if recent.hours >= 1 else 1) / recent.hours)
        sides = tuple(_Sarima.fit(premium, season, direction) for direction, premium in premiums.items())
        return cls(chain, sides, season)

    def parameters(self) -> dict[str, Any]:
        sides = {
            direction: dict(zip(_COEFFICIENTS, side.coefficients.tolist(), strict=True))
            | {"noise_std": side.noise_std, "median_premium": float(side.marginal.value(np.zeros(())))}
            for direction, side in zip(DIRECTIONS, self.sides, strict=True)
        }
        chain = {"states": list(STATES), "transitions_by_duration": self.chain.transitions.tolist()}
        return {"season_periods": self.season_periods, **sides, **chain}

    def simulate(self, spot: Array, volume: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        paths, periods = spot.shape
        states = self.chain.simulate(paths, periods, rng)
        up, down = (
            side.premium(paths, periods, rng) * np.isin(states, (alone, BOTH))
            for side, alone in zip(self.sides, (UP, DOWN), strict=True)
        )
        return spot + up, spot - down
