"""Bids as they are served."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date, datetime
from functools import partial

from services import store
from services.bidding.kinds.plant.merit_orders import MeritOrders
from services.bidding.models.bid import Bid, make_bid
from services.bidding.models.merit_order import MeritOrder
from services.bidding.models.request import BidRequest, RiskRequest, Strategy
from services.bidding.options import SCENARIOS
from services.engine import Answer, AnswerRequest, Answers, Recorded, periods
from services.engine.models import ImbalanceForecast, ProductionForecast
from services.errors import CatchingUp, InvalidInput, NoForecast
from services.forecasting import IMBALANCE_MODEL, production_by
from services.forecasting.models import PlainMethod, PriceResponse, ResponseForecast
from services.market import stamps
from services.scenarios import draw_paths
from services.scenarios.models import Paths

FITTING_SEEDS = 2**32
"""Added to a bid's seed for the paths that a `cvar` bid is fitted to. No bid is judged on those."""
_ORDER_RULES = ("price_floor", "price_cap", "tick", "lot_mw")


class Bids:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def bid(
        self,
        asked: AnswerRequest,
        request: BidRequest,
        model: str,
        *,
        scenarios: int = SCENARIOS,
        seed: int = 0,
        way: PlainMethod | None = None,
    ) -> Answer:
        """`model` names the area's imbalance model. `scenarios` and `seed` choose the paths, if any."""

        draw = {"scenarios": scenarios, "seed": seed} if request.needs_paths else {}
        if way and draw:
            cause = "This bid needs scenarios, and they are drawn from the asset's own production model."
            raise InvalidInput(cause, field="production_model", mend="Leave out `production_model`.")

        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            assert owner.asset is not None
            rules = owner.area.rules(day)
            merit_orders = MeritOrders(recorded.reading[0], owner)
            merit_order = merit_orders.of(day, supplied=request.strategy == "point")
            bid = _bidder(owner, day, recorded, model, draw, merit_order, request.strategy, way)(request)
            rows = bid_periods(bid)
            if len(merit_order.costs) > 1:
                steps = merit_order.split(bid.bid_mw, rules.lot_mw)
                point_steps = merit_orders.of(day, supplied=True).split(bid.point_forecast_mw, rules.lot_mw)
                for row, own, point in zip(rows, steps.T.tolist(), point_steps.T.tolist(), strict=True):
                    row |= {"steps_mw": own, "point_forecast_steps_mw": point}
            band = bid.deviation_band
            return {
                "strategy": request.strategy,
                "model": model,
                "trust": round(bid.trust, 4),
                "settlement": rules.settlement,
                "imbalance_fee": rules.imbalance_fee,
                "deviation_band": band,
                "deviation_band_mw": None if band is None else round(band * owner.asset.capacity_on(day), 6),
                "currency": owner.area.currency,
                # With these on record, a later change of settings cannot alter the order that was served.
                "steps": merit_orders.steps,
                "order_rules": {name: getattr(rules, name) for name in _ORDER_RULES},
                **(assessment(bid) if draw else {}),
                **({"price_response": bid.price_response} if bid.price_response else {}),
                "warnings": [warning for warning in bid.warnings if warning not in recorded.warnings],
                "periods": rows,
            }

        parameters = request.model_dump(
            include=set(BidRequest.model_fields), exclude_defaults=not draw, exclude_none=True
        )
        parameters = {"strategy": request.strategy, **parameters, **draw, "model": model}
        if request.cvar_of == "day":  # Bids on record from before this option keep their key.
            parameters.pop("cvar_of", None)
        parameters |= {"production_model": way} if way else {}
        is_usual = parameters == {"strategy": request.strategy, "model": IMBALANCE_MODEL}
        return self._answers.serve(
            "asset",
            asked,
            "bid",
            parameters,
            _models(request, model),
            derive,
            is_heavy=bool(draw),
            is_usual=is_usual,
        )

    def frontier(
        self,
        asked: AnswerRequest,
        request: RiskRequest,
        aversions: Sequence[float],
        model: str,
        *,
        scenarios: int,
        seed: int,
    ) -> Answer:
        """The `cvar` bid at each risk aversion, on one set of paths. Nothing goes on record."""
        shared = request.model_dump(include=set(RiskRequest.model_fields))
        shared["time_limit"] /= len(aversions)
        draw = {"scenarios": scenarios, "seed": seed}

        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            merit_order = MeritOrders(recorded.reading[0], owner).of(day)
            bidder = _bidder(owner, day, recorded, model, draw, merit_order, "cvar")
            bids = [bidder(BidRequest(strategy="cvar", risk_aversion=each, **shared)) for each in aversions]
            if bids[0].risk is None:
                cause = f"There are no scenarios of spot and balancing prices for {day}."
                raise NoForecast(
                    cause, field="day", mend="Post the area's spot and balancing prices up to that day."
                )
            warnings = dict.fromkeys(warning for bid in bids for warning in bid.warnings)
            return {
                "currency": owner.area.currency,
                "objective": request.objective,
                "warnings": [warning for warning in warnings if warning not in recorded.warnings],
                "starts": stamps(bids[0].day.starts),
                "points": [
                    {"risk_aversion": aversion, **assessment(bid), "bid_mw": bid.bid_mw.tolist()}
                    for aversion, bid in zip(aversions, bids, strict=True)
                ],
            }

        unrecorded = replace(asked, origin="replay")
        parameters = {**shared, **draw, "model": model, "risk_aversions": list(aversions)}
        return self._answers.serve(
            "asset", unrecorded, "frontier", parameters, _models(request, model), derive
        )


def _models(request: RiskRequest, model: str) -> list[str]:
    return [model, PriceResponse.name] if request.price_maker else [model]


def _bidder(
    owner: store.Owner,
    day: date,
    recorded: Recorded,
    model: str,
    draw: dict[str, int],
    merit_order: MeritOrder,
    strategy: Strategy,
    way: PlainMethod | None = None,
) -> Callable[[BidRequest], Bid]:
    """Makes bids from one day's forecasts, and from the paths that `draw` chooses unless it is empty."""
    production, (connection, now) = (
        production_by(recorded, way) if way else recorded.production(),
        recorded.reading,
    )
    paths = partial(bid_paths, connection, owner, day, now, model)
    return day_bidder(
        owner,
        day,
        production,
        imbalance=recorded.optional(model, ImbalanceForecast),
        paths=paths(**draw) if draw else None,
        fitting_paths=paths(draw["scenarios"], draw["seed"] + FITTING_SEEDS) if strategy == "cvar" else None,
        response=recorded.optional(PriceResponse.name, ResponseForecast),
        merit_order=merit_order,
    )


def day_bidder(
    owner: store.Owner,
    day: date,
    production: ProductionForecast,
    *,
    imbalance: ImbalanceForecast | None,
    paths: Paths | None,
    fitting_paths: Paths | None,
    response: ResponseForecast | None,
    merit_order: MeritOrder,
) -> Callable[[BidRequest], Bid]:
    """Served bids and backtested ones both come from here."""
    assert owner.asset is not None
    return partial(
        make_bid,
        day=owner.area.day(day),
        rules=owner.area.rules(day),
        asset=owner.asset,
        production=production,
        imbalance=imbalance,
        paths=paths,
        fitting_paths=fitting_paths,
        response=response,
        merit_order=merit_order,
    )


def bid_paths(
    connection: store.Connection,
    owner: store.Owner,
    day: date,
    now: datetime,
    model: str,
    scenarios: int,
    seed: int,
) -> Paths | None:
    with suppress(NoForecast, CatchingUp):  # The bid then says that it had no scenarios.
        return draw_paths(connection, owner, day, count=scenarios, seed=seed, now=now, imbalance_model=model)
    return None


def bid_periods(bid: Bid) -> list[Answer]:
    names = ("quantile", "bid_mw", "point_forecast_mw", "expected_up_penalty", "expected_down_penalty")
    return periods(bid.day, **{name: getattr(bid, name) for name in names})


def assessment(bid: Bid) -> Answer:
    risk = bid.risk and {name: round(value, 4) + 0.0 for name, value in asdict(bid.risk).items()}
    solver = bid.solver and {"status": bid.solver.status, "gap": round(bid.solver.gap, 4)}
    return {"risk": risk, "solver": solver, "price_response": bid.price_response}
