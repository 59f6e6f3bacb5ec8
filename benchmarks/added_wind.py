"""The added-wind study against the real growth of wind in West Denmark, as part of `balancing`.

The study needs balancing volumes, which begin in 2016. So it is fitted on 2016 and on 2017, and takes
wind away until it has 2013's energy. The plain rival is that nothing changes.
"""

from collections.abc import Mapping

import numpy as np

from benchmarks.resampling import ratio_interval
from services.market import CLOCK_HOURS, Array
from services.studies import limit_spikes
from services.studies.balancing.models import MarketModel, Timeline, adjust_history

_EARLY, _LATE = 2013, (2016, 2017)
_PRICES = ("spot_price", "up_price", "down_price")


def against_real_growth(timeline: Timeline) -> dict[str, float]:
    """For each figure, its real change from 2013 to the later year, and the change that the study gives."""
    early = _year(timeline, _EARLY)
    figures: dict[str, float] = {}
    for year in _LATE:
        late = _year(timeline, year)
        share = np.nanmean(early.get("wind")) / np.nanmean(late.get("wind"))
        model = MarketModel.fit(
            late, spot_model="demand", demand_model="resampled", price_model="volume", with_wind=True
        )
        effect = adjust_history(model, CLOCK_HOURS, share - 1)
        assert effect.wind is not None
        found = {"growth_percent": 100 * (1 / share - 1)}
        with_wind, without = (_by_day(case, effect.wind) for case in (effect.before, effect.after))
        then, now = (
            _by_day({name: _days(each.get(name)) for name in _PRICES}, _days(each.get("wind")))
            for each in (early, late)
        )
        for name in now:
            found[f"{name}_study"] = np.mean(with_wind[name] - without[name])
            change = now[name] - then[name]
            change = change[np.isfinite(change)]
            found |= ratio_interval(f"{name}_real", change, np.ones(len(change)), run=28)
        figures |= {f"added_wind_{year}_{name}": float(value) for name, value in found.items()}
    return figures


def _year(timeline: Timeline, year: int) -> Timeline:
    edges = np.array([f"{year - 1}-12-31T23", f"{year}-12-31T23"], dtype=timeline.start.dtype)
    return timeline[slice(*timeline.start.searchsorted(edges))]


def _days(values: Array) -> Array:
    return values[: 365 * CLOCK_HOURS].reshape(-1, CLOCK_HOURS)


def _by_day(prices: Mapping[str, Array], wind: Array) -> dict[str, Array]:
    """Daily values whose means are the figures. Spikes are limited, as in the study."""
    spot = limit_spikes(prices["spot_price"])
    premiums = prices["up_price"] - prices["spot_price"], prices["spot_price"] - prices["down_price"]
    # The capture rate less one is the covariance of wind and price over the product of their means.
    together = (wind / np.nanmean(wind) - 1) * (spot / np.nanmean(spot) - 1)
    figures = {"spot_price": spot, "capture_rate_points": 100 * together}
    figures |= {
        f"{side}_premium": limit_spikes(each.clip(0), 5)
        for side, each in zip(("up", "down"), premiums, strict=True)
    }
    return {name: values.mean(axis=1) for name, values in figures.items()}
