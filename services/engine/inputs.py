"""Loading what an owner's models read: its own values, its neighbours' series, and others' records."""

from dataclasses import dataclass
from datetime import date

from services import store
from services.engine import records
from services.engine.asset_kind import kind_of
from services.engine.catalogue import production_model_of
from services.engine.models.fold import Step
from services.engine.models.forecasts import Forecast, ProductionForecast
from services.engine.models.history import History, PortfolioHistory
from services.engine.models.view import Member, View
from services.market import LONGEST_VALUE, SHARED_WITH_NEIGHBOURS, neighbour_series


@dataclass(frozen=True)
class Inputs:
    owner: store.Owner
    history: History
    members: tuple[Member, ...]
    area_forecasts: dict[tuple[str, date], Forecast]

    def view(self, step: Step) -> View:
        return View(
            self.owner.area,
            self.owner.asset,
            self.history,
            step.day,
            step.span,
            members=self.members,
            area_forecasts=self.area_forecasts,
        )


def load_inputs(connection: store.Connection, owner: store.Owner, first: date, last: date) -> Inputs:
    """Everything about the days from `first` to `last`, in all its versions."""
    span = owner.area.day(first - LONGEST_VALUE).edges[0], owner.area.day(last).edges[-1]
    read = kind_of(owner).area_records if owner.asset else ()
    of_area = records.load(connection, owner, read, first, last, shared=True) if read else {}
    area_forecasts = {key: output for key, output in of_area.items() if isinstance(output, Forecast)}
    # An asset is not expected to run at a price below its marginal cost.
    prices = store.load_values(connection, owner.area_id, *span, ["spot_price"]) if owner.asset else {}
    if members := store.members_of(connection, owner):
        loaded = tuple(
            Member(
                member.name,
                History(store.load_values(connection, member.id, *span) | prices),
                _forecasts(connection, member, first, last),
                member.asset,
            )
            for member in members
        )
        return Inputs(owner, PortfolioHistory([member.history for member in loaded]), loaded, area_forecasts)
    series = store.load_values(connection, owner.id, *span) | prices
    if owner.kind == "area":
        for neighbour in store.find_owners(connection, "area", owner.area.settings.neighbours):
            theirs = store.load_values(connection, neighbour.id, *span, list(SHARED_WITH_NEIGHBOURS))
            series |= {neighbour_series(neighbour.name, name): values for name, values in theirs.items()}
    return Inputs(owner, History(series), (), area_forecasts)


def _forecasts(
    connection: store.Connection, member: store.Owner, first: date, last: date
) -> dict[date, ProductionForecast]:
    assert member.asset is not None
    outputs = records.load(connection, member, [production_model_of(member.asset).name], first, last)
    return {day: output for (_, day), output in outputs.items() if isinstance(output, ProductionForecast)}
