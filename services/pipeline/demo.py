"""A simulated area and wind farm with a year of history that ends now."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from services import store
from services.errors import Conflict, NotFound
from services.forecasting import HORIZON_DAYS
from services.ingest import FARM_CAPACITY_MW, PostedValues, Upload, simulate
from services.market import AreaSettings, AssetSettings, OwnerKind, Values, instant, is_outcome
from services.pipeline.desk import Desk
from services.pipeline.jobs import catch_up

DEMO_AREA, DEMO_ASSET = "simulated", "simulated-farm"
_HISTORY = timedelta(days=365)


def load_demo(database: store.Database) -> None:
    """Make the demo anew, so that it reaches today, and return when its models are up to date."""
    desk = Desk(database)
    _remove(desk)
    area, _ = desk.owners.put_area(DEMO_AREA, AreaSettings(preset="DK1", simulated=True))
    farm_settings = AssetSettings(kind="wind", area=DEMO_AREA, capacity_mw=FARM_CAPACITY_MW)
    farm, _ = desk.owners.put_asset(DEMO_ASSET, farm_settings)
    now = desk.clock()
    last = area.area.next_day(now)
    simulation = simulate(area.area, last - _HISTORY, last + timedelta(days=HORIZON_DAYS - 1))
    for owner, series in ((area, simulation.market), (farm, simulation.farm)):
        desk.data.write(owner, _known(series, instant(now)))
        catch_up(database, owner.id)


def _remove(desk: Desk) -> None:
    owners: dict[OwnerKind, str] = {"asset": DEMO_ASSET, "area": DEMO_AREA}
    for kind, name in owners.items():
        try:
            owner = desk.owners.get(kind, name)
        except NotFound:
            continue
        if not owner.area.settings.simulated:
            raise Conflict(
                f"The {kind} {name!r} is not the demo's.", mend="Give the demo its own --data-dir."
            )
        desk.owners.delete(kind, name)


def _known(series: Mapping[str, Values], now: np.datetime64) -> Upload:
    """The forecasts, and the outcomes that are published by now."""
    posted = {}
    for name, values in series.items():
        known = values[values.known_at <= now] if is_outcome(name) else values
        posted[name] = PostedValues(
            known.start,
            known.end,
            known.value,
            known_at=np.minimum(known.known_at, now),
            row=np.arange(1, len(known) + 1),
            length_is_guess=np.zeros(len(known), dtype=bool),
        )
    return Upload(posted, [])
