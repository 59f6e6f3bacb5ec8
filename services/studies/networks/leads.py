"""Past forecasts as they stood several days ahead, from which the growth of their errors is learnt."""

import numpy as np

from services import store
from services.engine.models import History
from services.market import ONE_DAY, Area, Array, DeliveryDay
from services.studies.screening import without_implausible

_LEADS = range(2, 10)
_DAYS = 120


def earlier_forecasts(
    connection: store.Connection, owner: store.Owner, clock: Area, past: list[DeliveryDay]
) -> dict[str, Array]:
    """For `load` and `wind`, (leads, hours of `past`): the forecasts known 2 to 9 days ahead, or NaN.

    A day's forecast of lead 1 is the one known at its gate on the `clock`, and of lead 2 at the gate before.
    Only the latest days are read. A series that was never known two days ahead is left out.
    """
    days = past[-_DAYS:]
    names = {"load_forecast": "load", "wind_forecast": "wind"}
    stored = store.load_values(connection, owner.id, days[0].edges[0], days[-1].edges[-1], list(names))
    history, start, found = History(stored), np.concatenate([day.starts for day in days]), {}
    for name, values in stored.items():
        if not (values.known_at <= clock.gate_closures(clock.days(values.start) - 1)).any():
            continue
        found[names[name]] = by_lead = np.full((len(_LEADS), sum(map(len, past))), np.nan)
        for row, lead in zip(by_lead, _LEADS, strict=True):
            known = [
                history.values(name, day, clock.gate_closure(day.date - (lead - 1) * ONE_DAY)) for day in days
            ]
            row[-len(start) :] = without_implausible({name: np.concatenate(known)}, start)[0][name]
    return found
