"""The job that simulates a network's prices."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import numpy as np

from services import store
from services.engine import Concern, job_kind
from services.market import Array, Network, stamps
from services.notices import Notice, notice_fields
from services.scenarios.models import Paths, reduce_paths
from services.studies.networks.inputs import PATH_SERIES, NetworkInputs, hourly_days
from services.studies.networks.leads import earlier_forecasts
from services.studies.networks.models.clearing import Clearing, clear_paths
from services.studies.networks.models.paths import ZonePathModel, ZoneSeries
from services.studies.networks.models.price_errors import PriceErrors
from services.studies.networks.models.price_paths import price_paths
from services.studies.networks.models.what_if import changed_network, changed_paths
from services.studies.networks.requests import NetworkSimulationRequest

_FULL_MW = 1e-3
"""A flow this near its limit fills the line."""

_NARROW = Notice.warning(
    "narrow_fan",
    "Without `supply_error` the fan varies only with wind and demand, so real prices fall outside it "
    "most of the time. It compares cases, and is no measure of risk.",
)


def network_concerns(network: Network) -> list[Concern]:
    """The areas of a network. A neighbour without a price of its own is one too, but is only ever read."""
    neighbours = [Concern("area", each.id) for each in network.neighbours if each.price is None]
    return [*(Concern("area", zone.id, needs_write=True) for zone in network.zones), *neighbours]


def _concerns(job: store.Job) -> list[Concern]:
    return network_concerns(Network.model_validate(job.parameters["settings"]))


@job_kind("simulate_network", queue="studies", concerns=_concerns)
def simulate_network(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    parameters = dict(job.parameters)
    name, settings = parameters.pop("network"), Network.model_validate(parameters.pop("settings"))
    request = NetworkSimulationRequest.model_validate(parameters)
    assert request.day is not None
    with database.connection() as connection:
        inputs = NetworkInputs.load(
            connection, settings, request.day, days=request.days, history_days=request.history_days
        )
        zones = [zone.id for zone in settings.zones]
        first_area = inputs.areas[zones[0]].area
        past = hourly_days(first_area, request.day, range(-request.history_days, 0))
        earlier = {
            zone: earlier_forecasts(connection, inputs.areas[zone], first_area, past) for zone in zones
        }
    network, curves, prices = inputs.network, inputs.curves(), inputs.neighbour_prices()
    report(0.1)
    model = ZonePathModel.fit(
        inputs.start,
        inputs.past_hours,
        [
            ZoneSeries(
                zone,
                **{each: inputs.series[zone][each] for each in PATH_SERIES},
                earlier_forecasts=earlier[zone],
            )
            for zone in zones
        ],
        [inputs.areas[zone].area for zone in zones],
    )
    report(0.2)
    paths = model.draw(request.count, request.seed)
    kept = reduce_paths(paths, request.kept) if request.kept < request.count else paths
    errors, of_errors = {}, [_NARROW]
    if request.supply_error:
        fitted = PriceErrors.fit(
            network, curves, inputs.start[: inputs.past_hours], inputs.past, len(paths.start)
        )
        errors, of_errors = fitted.draw(request.count, request.seed), fitted.warnings
    # Both cases share every draw, so their difference is the changes' effect alone.
    cases = [(network, paths, kept)]
    if request.changes:
        changed = (changed_paths(each, request.changes, inputs.highest_wind_mw()) for each in (paths, kept))
        cases.append((changed_network(network, request.changes, paths.start), next(changed), next(changed)))

    def clear(number: int) -> dict[str, Any]:
        lines, drawn, few = cases[number]
        cleared = clear_paths(
            lines,
            curves,
            few,
            prices,
            report=lambda share: report(0.3 + 0.6 * (number + share) / len(cases)),
        )
        by_zone, system = price_paths(lines, drawn, few, cleared, errors)
        return _case(lines, few, cleared, by_zone, system, sorted(set(request.levels)))

    base, what_if = clear(0), None
    if request.changes:
        what_if = clear(1)
        what_if |= {"changes": parameters["changes"], "difference": _difference(base, what_if)}
    result = {
        "network": name,
        "simulated": True,
        "day": str(request.day),
        "currency": inputs.currency,
        "count": request.count,
        "cleared": request.kept,
        "seed": request.seed,
        "starts": stamps(paths.start),
        **base,
        "what_if": what_if,
        "calibration": model.calibration() if request.calibration else None,
        **notice_fields([*of_errors, *inputs.warnings(curves), *model.warnings]),
    }
    report(0.95)
    with database.transaction() as connection:
        store.save_simulation(connection, name, settings, result, job.created_at)
    return result


def _case(
    network: Network,
    paths: Paths,
    cleared: Clearing,
    by_zone: dict[str, Array],
    system: Array,
    levels: list[float],
) -> dict[str, Any]:
    """Prices are those of all the paths drawn. Flows, rents and shortages are those of the cleared ones."""

    def by_hour(values: Array) -> Array:
        return paths.probability @ values

    def total(values: Array) -> float:
        return round(float(by_hour(values).sum()), 2)

    def mean(values: Array, decimals: int = 2) -> float:
        return round(float(by_hour(values).mean()), decimals)

    def prices(values: Array) -> dict[str, Any]:
        fan = np.quantile(values, levels, axis=0)
        return {
            "fan": dict(zip(map(str, levels), fan.round(2).tolist(), strict=True)),
            "mean": values.mean(axis=0).round(2).tolist(),
            "mean_price": round(float(values.mean()), 2),
            "volatility": round(float(values.std(axis=1).mean()), 2),
        }

    zones = {
        name: prices(by_zone[name])
        | {"shortage_mwh": total(cleared.shortage[name]), "surplus_mwh": total(cleared.surplus[name])}
        for name in cleared.supply
    }
    lines = {}
    for line in network.lines:
        flow, (forward, backward) = cleared.flow[line.name], line.capacities(paths.start)
        lines[line.name] = {
            "flow_mw": by_hour(flow).round(1).tolist(),
            "mean_flow_mw": mean(flow),
            "full_share": mean((flow > forward - _FULL_MW) | (flow < _FULL_MW - backward), 4),
            "congestion_rent": total(cleared.congestion_rent[line.name]),
        }
    return {"zones": zones, "system": prices(system), "lines": lines}


def _difference(base: dict[str, Any], changed: dict[str, Any]) -> dict[str, Any]:
    """The what-if case less the base case, in every figure that is one number."""

    def less(before: dict[str, Any], after: dict[str, Any]) -> dict[str, float]:
        return {
            name: round(after[name] - each, 4) for name, each in before.items() if isinstance(each, float)
        }

    return {"system": less(base["system"], changed["system"])} | {
        part: {name: less(base[part][name], changed[part][name]) for name in base[part]}
        for part in ("zones", "lines")
    }
