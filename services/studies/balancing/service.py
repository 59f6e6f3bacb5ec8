"""Accepting a simulation: every check that needs no fit, and then a job."""

from collections.abc import Callable
from datetime import datetime
from math import prod

from services import store
from services.engine import enqueue, kind_of, require
from services.errors import InvalidInput
from services.studies.balancing.inputs import simulated_days
from services.studies.balancing.models.price_models import PRICE_MODELS
from services.studies.balancing.requests import (
    AddedWindRequest,
    BalancingSimulationRequest,
    SimulationRequest,
)

MOST_SIMULATED = 500_000
"""Paths times periods."""
MOST_RETURNED = 100_000
"""Paths, or a tree's leaves, times periods: a result is one JSON document, kept for 30 days."""

_PRICES = dict.fromkeys(("spot_price", "up_price", "down_price"), "")


class Simulations:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def balancing(self, area: str, request: BalancingSimulationRequest) -> store.Job:
        needs_volume = PRICE_MODELS[request.price_model].needs_volume
        if needs_volume and request.demand_model == "none":
            cause = f"The price model `{request.price_model}` is driven by volumes."
            raise InvalidInput(
                cause, field="demand_model", mend="Choose a demand model, or the prices `sarima`."
            )
        if request.outages and request.demand_model != "continuous":
            mend = "Set `demand_model` to `continuous`, or leave out `outages`."
            raise InvalidInput("Only continuous demand has outages.", field="outages", mend=mend)
        with self._database.transaction() as connection:
            owner = require(connection, "area", area)
            periods = self._periods(owner, request)
            if request.paths:
                _check_size(request.count, periods, MOST_RETURNED, "count", "returned paths")
            if request.tree:
                _check_tree(request, periods)
            needed = dict(_PRICES)
            if needs_volume or request.demand_model == "resampled":
                otherwise = ", or set `price_model` to `sarima` and `demand_model` to `none`"
                needed |= dict.fromkeys(("up_volume", "down_volume"), otherwise)
            names = store.series_names(connection, owner.id)
            if request.demand_model == "continuous":
                needed["load"] = ", or choose another `demand_model`"
            elif request.spot_model == "demand" and "load_forecast" not in names:
                needed["load"] = " or `load_forecast`, or set `spot_model` to `resampled`"
            _check_series(owner, names, needed)
            return self._enqueue(connection, "simulate_balancing", owner, request)

    def added_wind(self, area: str, request: AddedWindRequest) -> store.Job:
        unused = sorted(request.model_fields_set & {"days", "count", "seed", "outages"})
        if request.method == "historical" and unused:
            cause = f"The historical method draws no paths, so `{unused[0]}` would be ignored."
            raise InvalidInput(cause, field=unused[0], mend="Leave it out, or set `method` to `simulated`.")
        with self._database.transaction() as connection:
            owner = require(connection, "area", area)
            self._periods(owner, request)
            if request.river:
                require_river(connection, owner, request.river)
            names = store.series_names(connection, owner.id)
            needed = [*_PRICES, "up_volume", "down_volume", "wind"]
            if request.method == "historical":
                needed.append("wind_forecast")
            if request.method == "simulated" or "load_forecast" not in names:
                needed.append("load")
            _check_series(owner, names, dict.fromkeys(needed, ""))
            return self._enqueue(connection, "simulate_added_wind", owner, request)

    def _periods(self, owner: store.Owner, request: SimulationRequest) -> int:
        first = request.day or owner.area.next_day(self._clock())
        periods = sum(map(len, simulated_days(owner.area, first, request.days)))
        _check_size(request.count, periods, MOST_SIMULATED, "count", "paths")
        return periods

    def _enqueue(
        self, connection: store.Connection, kind: str, owner: store.Owner, request: SimulationRequest
    ) -> store.Job:
        # The day is fixed now: the gate may close while the job waits.
        day = request.day or owner.area.next_day(self._clock())
        return enqueue(connection, kind, owner.id, request.model_dump(mode="json") | {"day": str(day)})


def require_river(connection: store.Connection, area: store.Owner, name: str) -> store.Owner:
    river = require(connection, "asset", name)
    if not kind_of(river).chooses_output or river.area_id != area.id:
        cause = f"The asset {name!r} is no river in {area.name!r}."
        raise InvalidInput(cause, field="river", mend="Name a hydro asset in this area that has a `river`.")
    return river


def _check_size(count: int, periods: int, most: int, field: str, what: str) -> None:
    if count * periods > most:
        cause = f"{count} {what} of {periods} periods are more than the limit of {most:,} in all."
        raise InvalidInput(cause, field=field, mend=f"Ask for at most {most // periods}, or for fewer days.")


def _check_tree(request: BalancingSimulationRequest, periods: int) -> None:
    assert request.tree is not None
    branch_at, branches = request.tree.branch_at, request.tree.branches
    if len(branch_at) != len(branches):
        cause = (
            f"The tree has {len(branch_at)} periods to branch at, and {len(branches)} numbers of branches."
        )
        raise InvalidInput(cause, field="tree.branches", mend="Give one number for each period.")
    if branch_at != sorted(set(branch_at)) or branch_at[-1] >= periods:
        mend = f"Give rising periods from 0 to {periods - 1}."
        raise InvalidInput(f"The tree cannot branch at {branch_at}.", field="tree.branch_at", mend=mend)
    _check_size(min(prod(branches), request.count), periods, MOST_RETURNED, "tree.branches", "leaves")


def _check_series(owner: store.Owner, names: list[str], needed: dict[str, str]) -> None:
    """`needed` gives, for each series, the end of a sentence on how to do without it."""
    for name, otherwise in needed.items():
        if name not in names:
            cause = f"The area {owner.name!r} has no `{name}` to fit this simulation from."
            raise InvalidInput(cause, field=name, mend=f"Post `{name}`{otherwise}.")
