"""Prices on every path that was drawn, from the few paths that were cleared."""

from collections.abc import Mapping

import numpy as np

from services.market import Array, Network
from services.scenarios.models import Paths
from services.studies.networks.models.clearing import Clearing
from services.studies.screening import limit_spikes

_BELOW_ZERO = 0.2
"""The share of an error that counts below zero. Plants stop rather than pay, so prices resist going there."""


def price_paths(
    network: Network, drawn: Paths, kept: Paths, cleared: Clearing, errors: Mapping[str, Array]
) -> tuple[dict[str, Array], Array]:
    """Each zone's prices and the system price, as (drawn paths, hours), within the floor and the cap.

    A path takes the prices of the nearest path in `kept`, moved along straight lines by how its load less
    wind differs. So a reduction does not narrow the fan. `errors` are added for the zones that have them,
    and their mean, weighted by load, is added to the system price.
    """
    zones = [zone.id for zone in network.zones]
    demand, kept_demand = (_net_demand(paths, zones) for paths in (drawn, kept))
    rows, kept_rows = ((each - demand.mean(axis=0)).reshape(len(each), -1) for each in (demand, kept_demand))
    nearest = ((kept_rows**2).sum(axis=1) - 2 * rows @ kept_rows.T).argmin(axis=1)
    prices = np.stack([*(cleared.price[zone] for zone in zones), cleared.system_price], axis=-1)
    prices = prices[nearest] + (demand - kept_demand[nearest]) @ _slopes(kept_demand, prices)
    load = {zone: drawn.series[f"load:{zone}"].mean() for zone in zones}
    for zone, error in errors.items():
        price = prices[..., zones.index(zone)]
        resisted = (1 - _BELOW_ZERO) * np.minimum(error + np.maximum(price, 0), 0)
        price += error - resisted
        prices[..., -1] += (error - resisted) * load[zone] / sum(load.values())
    *by_zone, system = np.moveaxis(prices.clip(*network.limits), -1, 0)
    return dict(zip(zones, by_zone, strict=True)), system


def _net_demand(paths: Paths, zones: list[str]) -> Array:
    """(paths, hours, zones) in MW."""
    series = paths.series
    return np.stack([series[f"load:{zone}"] - series.get(f"wind:{zone}", 0.0) for zone in zones], axis=-1)


def _slopes(demand: Array, prices: Array) -> Array:
    """(zones, prices): how each price rises with each zone's demand. More demand never lowers a price."""
    from scipy.optimize import nnls

    # Paths differ within an hour by wind and load alone. A single path can only be compared across hours.
    across = 0 if len(demand) > 1 else 1
    basis, triangle = np.linalg.qr(
        (demand - demand.mean(axis=across, keepdims=True)).reshape(-1, demand.shape[2])
    )
    limited = map(limit_spikes, np.moveaxis(prices, -1, 0))
    moves = ((price - price.mean(axis=across, keepdims=True)).ravel() for price in limited)
    # The ridge gives no slope to a zone whose demand is the same on every path.
    ridged = np.vstack([triangle, np.eye(demand.shape[2])])
    return np.column_stack(
        [nnls(ridged, np.r_[move @ basis, np.zeros(demand.shape[2])])[0] for move in moves]
    )
