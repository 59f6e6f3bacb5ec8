"""Bids as they are served."""

from datetime import date

from services import store
from services.bidding import BidRequest, make_bid
from services.forecasting import ImbalanceForecast
from services.pipeline.answers import Answer, Answers, Asked
from services.pipeline.periods import periods
from services.pipeline.recorded import Recorded


class Bids:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def bid(self, asked: Asked, request: BidRequest, model: str) -> Answer:
        """`model` names the area's imbalance model."""

        def derive(owner: store.Owner, day: date, recorded: Recorded) -> Answer:
            assert owner.asset is not None
            rules = owner.area.rules(day)
            bid = make_bid(
                request,
                day=owner.area.day(day),
                rules=rules,
                asset=owner.asset,
                production=recorded.production(),
                imbalance=recorded.optional(model, ImbalanceForecast),
            )
            names = (
                "quantile",
                "bid_mw",
                "point_forecast_mw",
                "expected_up_penalty",
                "expected_down_penalty",
            )
            rows = periods(bid.day, **{name: getattr(bid, name) for name in names})
            band = bid.deviation_band
            return {
                "strategy": request.strategy,
                "model": model,
                "trust": round(bid.trust, 4),
                "settlement": rules.settlement,
                "imbalance_fee": rules.imbalance_fee,
                "deviation_band": band,
                "deviation_band_mw": None if band is None else round(band * owner.asset.capacity_mw, 6),
                "currency": owner.area.currency,
                "warnings": bid.warnings,
                "periods": rows,
            }

        parameters = request.model_dump(include=set(BidRequest.model_fields), exclude_none=True)
        return self._answers.serve("asset", asked, "bid", {**parameters, "model": model}, [model], derive)
