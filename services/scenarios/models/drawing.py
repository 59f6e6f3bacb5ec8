"""Drawing paths: normal scores from the copulas, through each day's marginals, under that day's rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from services.engine.models import Distribution, ImbalanceForecast
from services.market import CLOCK_HOURS, Array, DeliveryDay, Rules
from services.scenarios.models.area_copula import AreaDependence, given_direction
from services.scenarios.models.asset_copula import AssetDependence
from services.scenarios.models.continuation import Continuation
from services.scenarios.models.paths import Paths
from services.scenarios.models.scores import DRIVERS, normal_scores, square_root

_LINK_SHRINKAGE = 0.02
_BATCH = 1000
"""Paths drawn at once. Their arrays stay in the processor's cache, which keeps the time linear."""


@dataclass(frozen=True)
class DayMarginals:
    day: DeliveryDay
    rules: Rules
    distributions: dict[str, Distribution]
    """Those of spot_price, wind, load and production that are to be drawn."""
    imbalance: ImbalanceForecast | None
    available: Array | None = None
    """The most MW that the asset can deliver in each period, where that is known."""
    from_recent_days: frozenset[str] = frozenset()
    """The series whose distribution is only that of recent days, for want of a forecast."""


def draw(
    days: Sequence[DayMarginals],
    area: AreaDependence | None,
    asset: AssetDependence | None,
    *,
    count: int,
    seed: int,
    capacity: float = np.inf,
    continuation: Continuation | None = None,
) -> Paths:
    """Equally likely paths over consecutive days. The area's do not depend on whether there is an asset.

    The copulas give the first day, and `continuation` the others. Without it their persistence is assumed.
    """
    if continuation is None and len(days) > 1:
        continuation = Continuation.assumed(list(days[0].distributions))
    random = np.random.default_rng([seed, days[0].day.date.toordinal()])
    sizes = [min(_BATCH, count - done) for done in range(0, count, _BATCH)]
    batches = [_draw_batch(days, area, asset, continuation, size, random, capacity) for size in sizes]
    return Paths(
        start=np.concatenate([marginals.day.starts for marginals in days]),
        end=np.concatenate([marginals.day.ends for marginals in days]),
        probability=np.full(count, 1 / count),
        series={name: np.vstack([batch[name] for batch in batches]) for name in batches[0]},
    )


def _draw_batch(
    days: Sequence[DayMarginals],
    area: AreaDependence | None,
    asset: AssetDependence | None,
    continuation: Continuation | None,
    count: int,
    random: Generator,
    capacity: float,
) -> dict[str, Array]:
    # A stream for each use, so that one series' presence does not shift another's draws.
    streams = random.spawn(len(DRIVERS) + 4)
    within = dict(zip((*DRIVERS, "production"), streams, strict=False))
    sizes = _penalty_scores(days, area, count, streams[-1])
    (for_gaps,) = streams[-1].spawn(1)
    roughness = (area.roughness if area else {}) | ({"production": asset.roughness} if asset else {})
    for_area, for_asset = streams[-3:-1]
    hourly, parts = _first_day_scores(area, asset, count, for_area, for_asset), []
    free: dict[str, Array] = {}
    for number, marginals in enumerate(days):
        grid, names = marginals.day, marginals.distributions
        if number == 0 or continuation is None:
            scores = {name: _by_period(hourly[name], grid, roughness[name], within[name]) for name in names}
        else:
            before = _day_before(hourly, free, days[number - 1], marginals, is_first=number == 1)
            sign = hourly.get("sign")
            hourly, scores = _later_day_scores(continuation, before, for_area, for_asset), {}
            for name in names:
                smooth = _between_hours(hourly[name], before[name], grid, continuation.persistence(name))
                share = continuation.roughness.get(name, roughness[name])
                scores[name] = _roughened(smooth, grid, share, within[name])
            if area and sign is not None:
                wind = None if "wind" in marginals.from_recent_days else hourly.get("wind")
                hourly["sign"] = _later_sign(area, sign[:, -1], wind, within["sign"])
        if marginals.imbalance:
            scores["sign"] = _by_period(hourly["sign"], grid, roughness["sign"], within["sign"])
        free = {name: distribution.quantile(ndtr(scores[name])) for name, distribution in names.items()}
        part = {name: np.clip(values, *_bounds(name, marginals, capacity)) for name, values in free.items()}
        if area and marginals.imbalance:
            size = next(sizes)
            spread = _spread(marginals.imbalance, area.penalty_multiples, scores["sign"], size)
            part |= _balancing_prices(part["spot_price"], spread, {day.rules.settlement for day in days})
            if _has_price_gaps(days):
                half = _price_gap(marginals.imbalance, area.penalty_multiples, size, for_gaps) / 2
                middle = part["spot_price"] + spread
                part |= {"up_price": middle + half, "down_price": middle - half}
        parts.append(part)
    return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}


def _bounds(name: str, marginals: DayMarginals, capacity: float) -> tuple[float, Array | float]:
    if name == "spot_price":
        floor, cap = marginals.rules.price_floor, marginals.rules.price_cap
        return -np.inf if floor is None else floor, np.inf if cap is None else cap
    if name != "production":
        return 0.0, np.inf
    return 0.0, capacity if marginals.available is None else np.minimum(marginals.available, capacity)


def _first_day_scores(
    area: AreaDependence | None,
    asset: AssetDependence | None,
    count: int,
    for_area: Generator,
    for_asset: Generator,
) -> dict[str, Array]:
    """Standard normal scores (paths, clock hours) by name."""
    root = np.zeros((len(DRIVERS) * CLOCK_HOURS, 0))
    if area:
        loadings = np.vstack([area.loadings[name] for name in DRIVERS]).astype(float)
        root = np.hstack([loadings, np.diag(np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 0)))])
    normals = for_area.standard_normal((count, root.shape[1]))
    scores = dict(zip(DRIVERS, np.split(normals @ root.T, len(DRIVERS), axis=1), strict=True))
    if asset:
        shared, own = _production_loadings(asset, root)
        scores["production"] = normals @ shared.T + for_asset.standard_normal((count, CLOCK_HOURS)) @ own.T
    return scores


def _day_before(
    hourly: dict[str, Array],
    values: dict[str, Array],
    earlier: DayMarginals,
    later: DayMarginals,
    *,
    is_first: bool,
) -> dict[str, Array]:
    """The earlier day's scores that the later one goes on from. Of another kind of error, the last hour's.

    Where a forecast ends, the last value is scored as one of the recent days. So a path that ends a day in a
    gale starts the next in one, whatever its error was.
    """
    before = {name: hourly[name][:, -1:] if is_first else hourly[name] for name in later.distributions}
    for name in later.from_recent_days - earlier.from_recent_days:
        usual = later.distributions[name]
        score = normal_scores(Distribution(usual.levels, usual.quantiles[-1:]), values[name][:, -1:])
        before[name] = np.where(np.isnan(score), before[name][:, -1:], score)
    return before


def _later_day_scores(
    continuation: Continuation, before: dict[str, Array], for_area: Generator, for_asset: Generator
) -> dict[str, Array]:
    """The area's series first, and the production given them, so that an asset leaves them as they are."""
    of_area = {name: scores for name, scores in before.items() if name != "production"}
    scores = continuation.next_day(list(of_area), of_area, {}, for_area) if of_area else {}
    if "production" in before:
        scores |= continuation.next_day(["production"], before, scores, for_asset)
    return scores


def _later_sign(area: AreaDependence, last: Array, wind: Array | None, random: Generator) -> Array:
    """An hourly autoregression from the `last` score. It follows `wind`, the error of a wind forecast."""
    loadings = area.loadings["sign"].astype(float)
    kept = float((loadings[1:] * loadings[:-1]).sum(axis=1).mean())
    link = 0.0 if wind is None else float((loadings * area.loadings["wind"]).sum(axis=1).mean())
    shared = np.zeros((len(last), CLOCK_HOURS)) if wind is None else link * wind
    own = np.sqrt((1 - kept**2) * (1 - link**2)) * random.standard_normal((CLOCK_HOURS, len(last)))
    last = last - shared[:, 0]
    for row in own:
        row += kept * last
        last = row
    return shared + own.T


def _production_loadings(asset: AssetDependence, area_root: Array) -> tuple[Array, Array]:
    """On the area's normals and on its own: a regression on the same hour's drivers, and what that leaves."""
    drivers = area_root.reshape(len(DRIVERS), CLOCK_HOURS, area_root.shape[1])
    among = np.einsum("ahk,bhk->ab", drivers, drivers) / CLOCK_HOURS + _LINK_SHRINKAGE * np.eye(len(DRIVERS))
    shared = np.tensordot(np.linalg.solve(among, [asset.links[name] for name in DRIVERS]), drivers, axes=1)
    own = square_root(asset.correlation["production"] - shared @ shared.T)
    spread = np.linalg.norm(np.hstack([shared, own]), axis=1, keepdims=True)
    return shared / spread, own / spread


def _between_hours(hourly: Array, before: Array, day: DeliveryDay, persistence: float) -> Array:
    """Scores by period, on a line from each hour's to the next, and of unit variance."""
    scores, parts = hourly[:, day.clock_hour], day.periods_per_hour
    if parts == 1:
        return scores
    earlier = np.hstack([np.repeat(before[:, -1:], parts, axis=1), scores[:, :-parts]])
    share = (np.arange(len(day)) % parts + 1) / parts
    return (earlier + share * (scores - earlier)) / np.sqrt(1 - 2 * share * (1 - share) * (1 - persistence))


def _by_period(hourly: Array, day: DeliveryDay, roughness: float, random: Generator) -> Array:
    return _roughened(hourly[:, day.clock_hour], day, roughness, random)


def _roughened(scores: Array, day: DeliveryDay, roughness: float, random: Generator) -> Array:
    parts = day.periods_per_hour
    if parts == 1:
        return scores
    noise = random.standard_normal((len(scores), len(day) // parts, parts))
    noise -= noise.mean(axis=2, keepdims=True)
    return np.sqrt(1 - roughness) * scores + np.sqrt(roughness * parts / (parts - 1)) * noise.reshape(
        scores.shape
    )


def _penalty_scores(
    days: Sequence[DayMarginals], area: AreaDependence | None, count: int, random: Generator
) -> Iterator[Array]:
    """An autoregression that runs through all the days, apart from the sign so that the means stay."""
    assert area is not None
    last = random.standard_normal(count)
    for marginals in days:
        kept = area.penalty_persistence ** (1 / marginals.day.periods_per_hour)
        scores = np.sqrt(1 - kept**2) * random.standard_normal((len(marginals.day), count))
        for row in scores:
            row += kept * last
            last = row
        yield scores.T


def _spread(forecast: ImbalanceForecast, multiples: Distribution, sign: Array, size: Array) -> Array:
    """The balancing price less the spot price: first the direction, then the penalty."""
    spread, expected = np.zeros(sign.shape), given_direction(forecast)
    for row, (direction, chance) in enumerate([(1, forecast.p_up), (-1, forecast.p_down)]):
        path, period = np.nonzero(direction * sign > -ndtri(np.clip(chance, 0, 1)))
        multiple = np.interp(ndtr(size[path, period]), multiples.levels, multiples.quantiles[row])
        spread[path, period] = direction * expected[row, period] * multiple
    return spread


def _has_price_gaps(days: Sequence[DayMarginals]) -> bool:
    first = days[0].imbalance
    return bool(first and first.price_gap_chance) and all(day.rules.settlement == "single" for day in days)


def _price_gap(forecast: ImbalanceForecast, multiples: Distribution, size: Array, random: Generator) -> Array:
    """A shortage's price less a surplus's. It is wide when the penalty is large."""
    usual = forecast.expected_price_gap / (forecast.price_gap_chance or 1.0)
    multiple = np.interp(ndtr(size), multiples.levels, multiples.quantiles.mean(axis=0))
    return usual * multiple * (random.random(size.shape) < forecast.price_gap_chance)


def _balancing_prices(spot: Array, spread: Array, settlements: set[str]) -> dict[str, Array]:
    """A path across a change of settlement has both kinds of price throughout."""
    prices: dict[str, Array] = {}
    if "dual" in settlements:
        prices |= {"up_price": spot + np.maximum(spread, 0), "down_price": spot + np.minimum(spread, 0)}
    if "single" in settlements:
        prices["imbalance_price"] = spot + spread
    return prices
