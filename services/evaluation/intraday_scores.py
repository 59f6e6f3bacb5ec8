"""How the intraday auctions' price forecasts that were served before their gates turned out."""

from datetime import date

import numpy as np

from services import store
from services.engine import Answer, Answers
from services.engine.models import History
from services.evaluation.intraday import closed_answers
from services.evaluation.outcomes import load_history
from services.evaluation.scores import coverage
from services.evaluation.verdict import FEWEST_DAYS
from services.forecasting import PRICE_PRODUCT
from services.market import AUCTIONS, Array, Auction, instant


def served_price_scores(answers: Answers, area: store.Owner, first: date, last: date) -> dict[str, Answer]:
    """By auction, the errors of its price forecasts on record, against taking the spot price for it."""
    # Answers differ in their levels. One that has the 80% interval comes last, and so stands for its day.
    served = sorted(
        closed_answers(answers, area, PRICE_PRODUCT, first, last), key=lambda each: _has_interval(each[2])
    )
    if not served:
        return {}
    with answers.database.connection() as connection:
        prices = load_history(
            connection, area, area.id, [first, last], [auction.price_series for auction in AUCTIONS.values()]
        )
    tables: dict[str, dict[date, Array]] = {}
    for auction, day, answer in served:
        table = _forecast_table(prices, area, auction, day, answer, instant(answers.clock()))
        tables.setdefault(auction.name, {})[day] = table[:, np.isfinite(table[0])]
    return {name: _price_scores([*tables[name].values()]) for name in AUCTIONS if name in tables}


def _has_interval(answer: Answer) -> bool:
    return {"0.1", "0.9"} <= answer["periods"][0]["quantiles"].keys()


def _forecast_table(
    prices: History, area: store.Owner, auction: Auction, day: date, answer: Answer, now: np.datetime64
) -> Array:
    """Rows of the real price, the spot price, the point, and the ends of the 80% interval."""
    grid, traded = auction.day(area.area, day), auction.traded(area.area, day)
    real = [prices.values(name, grid, now)[traded] for name in (auction.price_series, "spot_price")]
    said = [
        [period["point"], *(period["quantiles"].get(level, np.nan) for level in ("0.1", "0.9"))]
        for period in answer["periods"]
    ]
    return np.vstack([*real, np.transpose(said)])


def _price_scores(tables: list[Array]) -> Answer:
    real, spot, point, low, high = np.hstack(tables)
    error, paired, bounded = np.abs(point - real), np.isfinite(spot), np.isfinite(low + high)
    naive, days = np.abs(spot - real)[paired].sum(), sum(table.size > 0 for table in tables)
    return {
        "days": days,
        "periods": len(real),
        "mae": float(error.mean()) if len(real) else None,
        "relative_mae": float(error[paired].sum() / naive) if naive else None,
        "coverage_80": coverage(real[bounded], low[bounded], high[bounded]) if bounded.any() else None,
        "too_few_days": days < FEWEST_DAYS,
    }
