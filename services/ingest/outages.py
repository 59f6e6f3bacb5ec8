"""An outage, entered in one step: a span of time becomes values of `available`."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import orjson

from services import store
from services.errors import InvalidInput
from services.ingest.posting import Data
from services.ingest.receipts import Receipt
from services.market import ONE_DAY, Area, Array, instant, moment, stamp, stamps

_LONGEST = timedelta(days=366)


@dataclass(frozen=True)
class Outage:
    """When an asset, or one of a river's plants or pumps, is out, and what it can still deliver.

    A date stands for the whole of that delivery day, at either end. A time without a zone is on the
    area's clock.
    """

    start: date | datetime
    end: date | datetime
    available_mw: float = 0.0
    plant: str | None = None

    @property
    def series(self) -> str:
        return "available" if self.plant is None else f"available_{self.plant}"

    def edges(self, area: Area) -> Array:
        """The edges of the auction's periods from its start to its end, which must be such edges too."""
        start, end = _instant(area, self.start, "from"), _instant(area, self.end, "to")
        if not np.timedelta64(0) < end - start <= _LONGEST:
            cause = f"The outage would last from {stamp(start)} to {stamp(end)}."
            raise InvalidInput(
                cause, field="to", mend="Give an end after the start, and within a year of it."
            )
        first, last = area.days(np.array([start, end])).tolist()
        days = (area.day(first + number * ONE_DAY) for number in range((last - first).days + 1))
        edges = np.unique(np.concatenate([day.edges for day in days]))
        for field, given, outward in (("from", start, -1), ("to", end, 0)):
            if given not in edges:
                nearest = _on_clock(area, edges[edges.searchsorted(given) + outward])
                cause = f"{_on_clock(area, given)} lies inside one of the auction's periods."
                raise InvalidInput(cause, field=field, mend=f"Give {nearest} to cover that whole period.")
        return edges[(start <= edges) & (edges <= end)]


def enter_outage(data: Data, asset: store.Owner, outage: Outage, now: datetime) -> Receipt:
    """Store the outage. What is still to come is known from now on, so no closed gate learns of it.

    Periods that have ended get the usual publication time, so that the models unlearn them.
    """
    edges, known_now = outage.edges(asset.area), {"known_at": now.isoformat()}
    rows = [
        {"start": start, "end": end, outage.series: outage.available_mw} | (known_now if is_ahead else {})
        for start, end, is_ahead in zip(
            stamps(edges[:-1]), stamps(edges[1:]), edges[1:] > instant(now), strict=True
        )
    ]
    return data.post("asset", asset.name, orjson.dumps({"rows": rows}), filename="outage")


def _instant(area: Area, given: date | datetime, field: str) -> np.datetime64:
    if not isinstance(given, datetime):
        return area.day(given).edges[0 if field == "from" else -1]
    if given.tzinfo is not None:
        return instant(given)
    earlier, later = (given.replace(tzinfo=ZoneInfo(area.timezone), fold=fold) for fold in (0, 1))
    if earlier.astimezone(UTC) != later.astimezone(UTC):
        cause = f"The area's clock changes at {given:%Y-%m-%d %H:%M}, so it shows that time twice or never."
        raise InvalidInput(cause, field=field, mend=f"Add the offset, as in {later.isoformat()}.")
    return instant(earlier)


def _on_clock(area: Area, value: np.datetime64) -> str:
    return moment(value).astimezone(ZoneInfo(area.timezone)).isoformat().replace(":00+", "+")
