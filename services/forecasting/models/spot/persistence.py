"""The reference forecast of the price: the latest one at the same time of day."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from services.engine.models import Model, PriceForecast, View
from services.forecasting.models.spot.recent import PRICE, latest_prices, new_share, required_prices
from services.forecasting.models.spot.screen import Screen, is_ahead
from services.forecasting.models.spot.uncertainty import Outlook, Uncertainty


@dataclass
class Persistence(Model):
    """Repeats the last known price of each period, spikes damped, with intervals from its own errors."""

    name = "persistence"
    version = 3
    targets = (PRICE,)
    output = PriceForecast

    days_seen: float = 0.0
    screen: Screen = field(default_factory=Screen)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)

    def learn(self, view: View, day: date) -> None:
        if is_ahead(view, day):
            return
        self.days_seen += new_share(view, day)
        self.screen.update(view, day, [PRICE])
        screened = self.screen.over(view)
        if screened.teaches(day) and (latest := latest_prices(screened, day)):
            self.uncertainty.learn(self.screen.over(view, damped=False), Outlook(day, latest.prices, latest))

    def predict(self, view: View, day: date) -> PriceForecast:
        view = self.screen.over(view)
        latest = required_prices(view, day, model=self.name, days_needed=1, days_seen=self.days_seen)
        outlook = Outlook(day, latest.prices, latest, contributions={"latest_price": latest.prices})
        return self.uncertainty.forecast(view, outlook, view.price_notices())

    def describe(self) -> dict[str, Any]:
        return {"inputs": [PRICE]}
