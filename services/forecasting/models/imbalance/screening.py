"""Which balancing prices say what an imbalance usually costs."""

from datetime import date

import numpy as np

from services.engine.models import View
from services.forecasting.models.spot.screen import Screen, ScreenedView
from services.forecasting.models.spot.usual_range import is_flat, is_sentinel
from services.market import ONE_DAY, Array, penalties, read_only, stamps
from services.notices import Notice

PRICES = {"spot": "spot_price", "up": "up_price", "down": "down_price", "imbalance": "imbalance_price"}
_BALANCING = ("up_price", "down_price", "imbalance_price")
STUCK_HOURS = 12
"""A balancing price that holds one value for this long, while the spot price moves, is a dead feed."""


def update_screen(screen: Screen, view: View, day: date, inputs: tuple[str, ...] = ()) -> ScreenedView:
    """Let the screen take in a day's spot prices and `inputs` if the prices are new. Returns its view."""
    if view.has_news("spot_price", day):
        screen.update(view, day, ["spot_price", *inputs])
    return screen.over(view)


def posted_penalties(view: View, day: date) -> Array:
    """(up and down, periods) from the prices as they were posted, and NaN where the view lacks one."""
    if (key := ("posted_penalties", day)) not in view.memo:
        prices = {role: view.periods(name, day) for role, name in PRICES.items()}
        view.memo[key] = read_only(_penalties(view, day, prices))
    return view.memo[key]


def believed_prices(view: ScreenedView, day: date) -> dict[str, Array]:
    """The prices by role, and NaN in the periods in which one of them cannot be believed.

    Against a spot price that is a spike or a sentinel, a penalty has no ordinary size. A spike of a
    balancing price is real and stays: each model bounds its influence.
    """
    doubted = _doubted_spot(view, day)
    prices = {role: view.posted.periods(name, day) for role, name in PRICES.items()}
    for role in ("up", "down", "imbalance"):
        prices[role] = np.where(doubted | _broken(view.posted, PRICES[role], day), np.nan, prices[role])
    return prices


def believed_penalties(view: ScreenedView, day: date) -> Array:
    """(up and down, periods) from `believed_prices`."""
    if not _doubted_spot(view, day).any() and not _any_broken(view.posted, day):
        return posted_penalties(view.posted, day)
    return _penalties(view, day, believed_prices(view, day))


def price_gaps(view: ScreenedView, day: date) -> Array | None:
    """A shortage's price less a surplus's in each period. None unless one-price settlement publishes both."""
    if not _has_two_sides(view, day):
        return None
    prices = believed_prices(view, day)
    return np.maximum(np.nan_to_num(prices["up"] - prices["down"]), 0.0)


def broken_price_notices(view: View) -> list[Notice]:
    """Names the balancing prices of the last whole day before the gate that are not learnt."""
    day, notices = view.day - 2 * ONE_DAY, []
    for name in _BALANCING if _any_broken(view, day) else ():
        if (broken := _broken(view, name, day)).any():
            message = (
                f"`{name}` is a sentinel or is stuck in {broken.sum()} of the {len(broken)} periods of "
                f"{day}, where it first reads {view.periods(name, day)[broken][0]:.10g}. They are not "
                "learnt. Check its source, and post the right values."
            )
            periods = stamps(view.area.day(day).starts[broken])
            notices.append(Notice.warning("implausible_input", message, periods=periods))
    return notices


def _doubted_spot(view: ScreenedView, day: date) -> Array:
    spot, usual = view.posted.periods("spot_price", day), view.screen.prices.get("spot_price")
    is_stuck = usual is not None and usual.has_varied and is_flat(spot)
    return (view.periods("spot_price", day) != spot) | is_stuck


def _penalties(view: View, day: date, prices: dict[str, Array]) -> Array:
    if _has_two_sides(view, day):
        middle = (prices["up"] + prices["down"]) / 2
        prices = prices | {"imbalance": np.where(np.isnan(middle), prices["imbalance"], middle)}
    return np.array(penalties(view.area.rules(day), **prices, least=view.area.least_penalty))


def _has_two_sides(view: View, day: date) -> bool:
    rules = view.area.rules(day)
    return rules.two_sided and rules.settlement == "single"


def _any_broken(view: View, day: date) -> bool:
    if (key := ("any_broken", day)) not in view.memo:
        view.memo[key] = any(_broken(view, name, day).any() for name in _BALANCING)
    return view.memo[key]


def _broken(view: View, name: str, day: date) -> Array:
    """The periods in which a balancing price is a sentinel or is stuck. All of a step's models share it."""
    if name not in view.history.names:
        return np.zeros(len(view.area.day(day)), dtype=bool)
    if (key := (f"broken_{name}", day)) not in view.memo:
        view.memo[key] = is_sentinel(view.periods(name, day)) | _stuck(view, name, day)
    return view.memo[key]


def _stuck(view: View, name: str, day: date) -> Array:
    """A run can have begun on the day before, since a day's prices come in parts."""
    grid, days = view.area.day(day), (day - ONE_DAY, day)
    prices = np.concatenate([view.periods(name, each) for each in days])
    run = np.append(0, prices[1:] != prices[:-1]).cumsum()
    stuck = np.zeros(len(prices), dtype=bool)
    for long in np.flatnonzero(np.bincount(run) >= STUCK_HOURS * grid.periods_per_hour):
        spot = np.concatenate([view.periods("spot_price", each) for each in days])[run == long]
        stuck[run == long] = len(np.unique(spot[~np.isnan(spot)])) > 1
    return stuck[-len(grid) :]
