"""How an area's spot price, wind, load and imbalance sign stray from their forecasts together."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from services.engine.models import (
    LOOKBACK,
    Distribution,
    Forecast,
    ImbalanceForecast,
    Model,
    PriceForecast,
    View,
)
from services.errors import NoForecast
from services.forecasting.models import Screen, believed_penalties, posted_penalties
from services.market import CLOCK_HOURS, Array
from services.scenarios.models.marginals import AboutForecast, PenaltySizes
from services.scenarios.models.scores import (
    DRIVERS,
    Roughness,
    ScoreMoments,
    normal_scores,
    prior_correlation,
    sign_scores,
    square_root,
)

SPOT_MODELS = ("ensemble", "two_step", "persistence")
"""The first of these with a forecast gives the spot price's marginals."""
_IMBALANCE_MODEL = "ridge"
_VOLUMES = ("wind", "load")
_PRICES = {"spot": "spot_price", "up": "up_price", "down": "down_price", "imbalance": "imbalance_price"}
_RANK = 40
_PASSED_ON = timedelta(days=5)
_PRIOR = prior_correlation(len(DRIVERS))


@dataclass(frozen=True, kw_only=True)
class Dependence(Forecast):
    step: date
    """The day at whose gate this was worked out."""
    period_count: int

    @property
    def periods(self) -> int:
        return self.period_count


@dataclass(frozen=True, kw_only=True)
class AreaDependence(Dependence):
    spot_model: str
    volumes: dict[str, Distribution]
    """Wind and load, where they have a forecast."""
    loadings: dict[str, Array]
    """By driver, (clock hours, factors). What they leave of a unit variance is each hour's own."""
    roughness: dict[str, float]
    penalty_multiples: Distribution
    penalty_persistence: float
    recent_scores: dict[date, Array]
    """The last days' outcomes as scores, zero where unknown. Assets learn their links from them."""


@dataclass
class _Said:
    """The marginals of a day at its gate, kept until its outcomes are in."""

    marginals: dict[str, Distribution]
    forecasts: dict[str, Array]
    imbalance: ImbalanceForecast | None


@dataclass
class AreaCopula(Model):
    name = "area_copula"
    version = 4
    targets = (*_PRICES.values(), *_VOLUMES)
    output = AreaDependence

    moments: ScoreMoments = field(default_factory=lambda: ScoreMoments.empty(len(DRIVERS)))
    volumes: dict[str, AboutForecast] = field(default_factory=lambda: {n: AboutForecast() for n in _VOLUMES})
    roughness: dict[str, Roughness] = field(default_factory=lambda: {name: Roughness() for name in DRIVERS})
    sizes: PenaltySizes = field(default_factory=PenaltySizes)
    said: dict[date, _Said] = field(default_factory=dict)
    screen: Screen = field(default_factory=Screen)

    def learn(self, view: View, day: date) -> None:
        said = self.said.get(day)
        if said is None or day < view.day - LOOKBACK:
            return
        self._update_screen(view, day)
        screened = self.screen.over(view, damped=False)
        grid, scores = view.area.day(day), np.full((len(DRIVERS), CLOCK_HOURS), np.nan)
        for name, marginal in list(said.marginals.items()):
            outcome, new = screened.periods(name, day), screened.new_periods(name, day)
            if name == "spot_price" and not screened.teaches(day):
                outcome = new = np.full(len(grid), np.nan)
            own = normal_scores(marginal, outcome)
            scores[DRIVERS.index(name)] = grid.to_clock(own)
            self.roughness[name].learn(grid, np.where(np.isnan(new), np.nan, own))
            if name in said.forecasts:
                self.volumes[name].learn(said.forecasts[name], new, hours=1 / grid.periods_per_hour)
            if not np.isnan(view.periods(name, day)).any():
                del said.marginals[name]
        if said.imbalance is not None:
            signs = self._learn_balancing(view, day, said.imbalance)
            scores[DRIVERS.index("sign")] = grid.to_clock(signs)
            if not np.isnan(signs).any():
                said.imbalance = None
        self.moments.learn(day, scores)
        if not said.marginals and said.imbalance is None:
            del self.said[day]

    def _update_screen(self, view: View, day: date) -> None:
        """Outcomes come days after the price, and each series must take in its days in their order."""
        names = [name for name in _VOLUMES if view.has_news(name, day)]
        if view.has_news("spot_price", day):
            names += ["spot_price", *(f"{name}_forecast" for name in _VOLUMES)]
        restarted = self.screen.update(view, day, names)
        self.volumes |= {name: AboutForecast() for name in _VOLUMES if {name, f"{name}_forecast"} & restarted}

    def _learn_balancing(self, view: View, day: date, forecast: ImbalanceForecast) -> Array:
        grid, now = view.area.day(day), posted_penalties(view, day)
        new = np.isnan(posted_penalties(view.before, day)).any(axis=0)
        new &= ~np.isnan(believed_penalties(self.screen.over(view), day)).any(axis=0)
        scores = sign_scores(forecast.p_down, forecast.p_up, np.sign(now[0] - now[1]))
        self.roughness["sign"].learn(grid, np.where(new, scores, np.nan))
        self.sizes.learn(
            np.where(new, now, np.nan), given_direction(forecast), per_hour=grid.periods_per_hour
        )
        return scores

    def predict(self, view: View, day: date) -> AreaDependence:
        spot_model = next((name for name in SPOT_MODELS if (name, day) in view.forecasts), None)
        if spot_model is None:
            mend = "Post the area's `spot_price` for the days before it."
            raise NoForecast(f"There is no spot price forecast for {day} to draw paths from.", mend=mend)
        view = self.screen.over(view)
        forecasts = {name: values for name in _VOLUMES if (values := _forecast(view, name, day)) is not None}
        volumes = {name: self.volumes[name].around(values) for name, values in forecasts.items()}
        if day == view.day:
            spot, imbalance = view.forecasts[spot_model, day], view.forecasts.get((_IMBALANCE_MODEL, day))
            assert isinstance(spot, PriceForecast)
            assert imbalance is None or isinstance(imbalance, ImbalanceForecast)
            self.said = {past: said for past, said in self.said.items() if past >= day - LOOKBACK}
            self.said[day] = _Said({"spot_price": spot.distribution, **volumes}, forecasts, imbalance)
        if (loadings := view.posted.memo.get((self.name, view.day))) is None:
            loadings = view.posted.memo[self.name, view.day] = square_root(
                self.moments.correlation(_PRIOR), _RANK
            )
            loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1)
        return AreaDependence(
            step=view.day,
            period_count=len(view.area.day(day)),
            spot_model=spot_model,
            volumes=volumes,
            loadings=dict(zip(DRIVERS, np.split(loadings.astype(np.float32), len(DRIVERS)), strict=True)),
            roughness={name: roughness.share for name, roughness in self.roughness.items()},
            penalty_multiples=self.sizes.multiples(),
            penalty_persistence=self.sizes.persistence,
            recent_scores={
                past: scores.astype(np.float32)
                for past, scores in self.moments.scores.items()
                if past >= day - _PASSED_ON
            },
        )

    def describe(self) -> dict[str, object]:
        blocks = self.moments.correlation(_PRIOR).reshape(
            len(DRIVERS), CLOCK_HOURS, len(DRIVERS), CLOCK_HOURS
        )
        same_hour = np.einsum("ahbh->ab", blocks) / CLOCK_HOURS
        return {"inputs": list(DRIVERS), "components": {"correlation": same_hour.tolist()}}


def given_direction(forecast: ImbalanceForecast) -> Array:
    """(up and down, periods): the expected penalty, given that there is one in that direction."""
    expected = np.array([forecast.expected_up_penalty, forecast.expected_down_penalty])
    return expected / np.maximum([forecast.p_up, forecast.p_down], 1e-9)


def _forecast(view: View, name: str, day: date) -> Array | None:
    """With its gaps bridged, if at least half of the day has one."""
    values = view.periods(f"{name}_forecast", day)
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if 2 * len(known) >= len(values) else None
