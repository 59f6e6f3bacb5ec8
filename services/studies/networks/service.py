"""Creating and deleting networks, their supply curves, and accepting a simulation."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

import numpy as np

from services import store
from services.engine import enqueue
from services.errors import InvalidInput, NotFound, near_names
from services.market import Area, Network
from services.notices import Notice, notice_fields, notices_of
from services.scenarios.models import check_reduction
from services.studies.networks.inputs import NetworkInputs, areas_of, hourly_days, with_limits
from services.studies.networks.models.what_if import changed_network
from services.studies.networks.requests import NetworkSimulationRequest

MOST_DRAWN = 10_000_000
"""Paths times hours times zones."""
MOST_CLEARED = 1_000_000
"""The same, of the paths that are kept."""
_MOST_CURVE_DAYS = 730
_SPARE_DAYS = 3
"""The gate lies within the last day of the history, and a pause is no whole number of days."""


class Networks:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def put(self, name: str, network: Network) -> bool:
        """Whether it is new."""
        with self._database.transaction() as connection:
            area = _first_area(connection, network)
            with_limits(network, area, area.next_day(self._clock()))
            return store.put_network(connection, name, network)

    def get(self, name: str) -> Network:
        with self._database.connection() as connection:
            return _require(connection, name)

    def page(self, *, after: str, limit: int, key: store.Key | None = None) -> dict[str, Network]:
        with self._database.connection() as connection:
            return store.list_networks(connection, after=after, limit=limit, key=key)

    def delete(self, name: str) -> None:
        with self._database.transaction() as connection:
            _require(connection, name)
            store.delete_network(connection, name)

    def curves(self, name: str, day: date | None) -> dict[str, Any]:
        """The curves that a simulation from `day` would use."""
        with self._database.connection() as connection:
            network = _require(connection, name)
            day = day or _first_area(connection, network).next_day(self._clock())
            inputs = NetworkInputs.load(
                connection, network, day, days=1, history_days=_days_for_curves(connection, network, day)
            )
        curves = inputs.curves()
        zones = {
            zone: {
                "shape": curve.shape,
                "points": [
                    {"mw": mw, "price": price} for mw, price in np.c_[curve.mw, curve.price].round(2).tolist()
                ],
                "outside_import_mw": round(curve.outside_import_mw, 1),
                "basis": curve.basis,
                "hours": curve.hours,
                "mean_error": curve.mean_error and round(curve.mean_error, 2),
            }
            for zone, curve in curves.items()
        }
        return {
            "day": day,
            "currency": inputs.currency,
            "zones": zones,
            **notice_fields(inputs.warnings(curves)),
        }

    def simulate(self, name: str, request: NetworkSimulationRequest) -> store.Job:
        """Every check that needs no fit, and then a job. The day and the network are fixed now."""
        check_reduction(request.count, request.kept, "forward")
        with self._database.transaction() as connection:
            network = _require(connection, name)
            area = _first_area(connection, network)
            day = request.day or area.next_day(self._clock())
            starts = np.concatenate([each.starts for each in hourly_days(area, day, range(request.days))])
            _check_size("count", request.count, len(starts), len(network.zones), MOST_DRAWN)
            _check_size("reduce_to", request.kept, len(starts), len(network.zones), MOST_CLEARED)
            changed_network(with_limits(network, area, day), request.changes, starts)
            fixed = {"network": name, "day": str(day), "settings": network.model_dump(mode="json")}
            return enqueue(connection, "simulate_network", None, request.model_dump(mode="json") | fixed)

    def latest(self, name: str) -> dict[str, Any]:
        with self._database.connection() as connection:
            _require(connection, name)
            found = store.load_simulation(connection, name)
        if found is None:
            mend = f"Start one with POST /v1/networks/{name}/simulations, and wait for its job."
            raise NotFound(f"No simulation of {name!r} has ended yet.", field="network", mend=mend)
        result, changed = found
        notices = notices_of(result)
        if changed:
            message = "The network has changed since this simulation. Run it again."
            notices.append(Notice.warning("study_outdated", message))
        return result | notice_fields(notices)


def _require(connection: store.Connection, name: str) -> Network:
    if (network := store.find_network(connection, name)) is None:
        hints = near_names("network", name, store.list_networks(connection, limit=100))
        mend = f"Create it with PUT /v1/networks/{name}."
        raise NotFound(f"There is no network {name!r}.", field="network", mend=mend, hints=hints)
    return network


def _first_area(connection: store.Connection, network: Network) -> Area:
    return areas_of(connection, network)[network.zones[0].id].area


def _days_for_curves(connection: store.Connection, network: Network, day: date) -> int:
    """Back to the start of the earliest zone's calibration, which ends with its last price."""
    areas, pause = areas_of(connection, network), 0
    gate = areas[network.zones[0].id].area.gate_closure(day)
    for zone in network.zones:
        last = store.last_start(connection, [areas[zone.id].id], ["spot_price"], as_of=gate)
        if last is not None and last > gate + np.timedelta64(_SPARE_DAYS, "D"):
            return _MOST_CURVE_DAYS  # A mistyped year hides where the prices really end.
        if last is not None:
            pause = max(pause, int((gate - last) // np.timedelta64(1, "D")))
    return min(network.calibration_days + pause + _SPARE_DAYS, _MOST_CURVE_DAYS)


def _check_size(field: str, paths: int, hours: int, zones: int, most: int) -> None:
    if paths * hours * zones > most:
        cause = f"{paths} paths of {hours} hours in {zones} zones are more than the limit of {most:,} in all."
        mend = f"Give a `{field}` of at most {most // (hours * zones)}, or ask for fewer days."
        raise InvalidInput(cause, field=field, mend=mend)
