"""The simulated desk of the load benchmark: its area, assets and river, and every value that it wrote."""

import itertools
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from typing import Any

import numpy as np
import orjson

from services.market import ONE_DAY, Area, AreaSettings, Values, instant, is_outcome, stamps
from services.operations import FARM_CAPACITY_MW, simulate

AREA, RIVER = "/v1/areas/load", "/v1/assets/river"
_IDLE_SECONDS = 4
"""The server closes a connection after five."""


@dataclass(frozen=True)
class Reply:
    seconds: float
    tag: str
    body: bytes

    @property
    def json(self) -> Any:
        return orjson.loads(self.body)


class Caller:
    """The standard library's client, which leaves more of the machine to the server than httpx does."""

    def __init__(self, port: int) -> None:
        self._connection, self._used = HTTPConnection("127.0.0.1", port, timeout=120), 0.0

    def call(
        self, method: str, path: str, body: bytes | None = None, headers: Mapping[str, str] = {}
    ) -> Reply:
        if (began := time.perf_counter()) > self._used + _IDLE_SECONDS:
            self._connection.close()
        self._connection.request(method, path, body, {"Content-Type": "application/json", **headers})
        reply = self._connection.getresponse()
        content, self._used = reply.read(), time.perf_counter()
        if reply.status >= 400:
            raise RuntimeError(f"{method} {path}: {reply.status} {content[:300]!r}")
        return Reply(self._used - began, reply.getheader("ETag", ""), content)


class LoadDesk:
    def __init__(self, port: int, plants: bytes) -> None:
        now = datetime.now(UTC)
        # A gate half a day away, so that every bid is live and `next` stays one day.
        gate = f"{(now.hour + 12) % 24:02}:00"
        settings = {"preset": "DK1", "timezone": "UTC", "gate": gate, "simulated": True}
        area = Area(AreaSettings.model_validate(settings).completed("load"))
        day, self._port, self._assets = area.next_day(now), port, 0
        simulation = simulate(area, day - timedelta(days=70), day)
        recent = area.day(day - 3 * ONE_DAY).edges[0]
        self._farm = posted_rows(
            {name: each[each.start >= recent] for name, each in simulation.farm.items()}, now
        )
        self._tomorrow, self._today = stamps(area.day(day).starts), stamps(area.day(day - ONE_DAY).starts)
        self._serial = itertools.count(1)
        self.written: list[tuple[str, str, str, float, datetime]] = []
        self._send("PUT", AREA, settings)
        self._send("POST", f"{AREA}/data", posted_rows(simulation.market, now))
        Caller(port).call("PUT", f"{RIVER}/river?area=load", plants)

    def add_assets(self, total: int) -> None:
        self.settle()
        for number in range(self._assets, total):
            settings = {"kind": "wind", "area": "load", "capacity_mw": FARM_CAPACITY_MW}
            self._send("PUT", f"/v1/assets/a{number}", settings)
            self._send("POST", f"/v1/assets/a{number}/data", self._farm)
        self._assets = total
        self.settle()

    def post_forecast(self, asset: int | None = None) -> None:
        """Revise tomorrow's forecast of this asset, or of each in turn."""
        serial = next(self._serial)
        self._revise(
            f"/v1/assets/a{serial % self._assets if asset is None else asset}",
            "production_forecast",
            self._tomorrow,
            serial,
        )

    def post_prices(self, level: float = 40) -> None:
        """Revise today's prices. If they fall below the assets' marginal cost of zero, all must replay."""
        self._revise(AREA, "spot_price", self._today, next(self._serial), level)

    def settle(self) -> None:
        """Wait until every owner is up to date. Assets are updated in order, so the last tells most."""
        last = f"/v1/assets/a{self._assets - 1}" if self._assets else AREA
        while not self._send("GET", last)["up_to_date"]:
            time.sleep(0.2)
        while not all(each["up_to_date"] for each in self._send("GET", "/v1/assets?limit=1000")["items"]):
            time.sleep(0.2)

    def lost_writes(self) -> int:
        """Acknowledged posts whose value is not the stored one as of their acknowledgement."""
        lost = 0
        for owner, name, start, value, at in self.written:
            path = f"{owner}/series/{name}?from={start}&limit=1&as_of={at:%Y-%m-%dT%H:%M:%S.%fZ}"
            lost += self._send("GET", path)["values"][0]["value"] != value
        return lost

    def _revise(self, owner: str, name: str, starts: list[str], serial: int, level: float = 40) -> None:
        values = (level + serial / 1000 + 10 * np.sin(np.arange(len(starts)) / 8)).tolist()
        rows = [{"start": start, name: value} for start, value in zip(starts, values, strict=True)]
        self._send("POST", f"{owner}/data", {"rows": rows})
        self.written.append((owner, name, starts[0], values[0], datetime.now(UTC)))

    def _send(self, method: str, path: str, body: object = None) -> Any:
        return Caller(self._port).call(method, path, None if body is None else orjson.dumps(body)).json


def posted_rows(series: Mapping[str, Values], now: datetime) -> dict[str, Any]:
    """The body of a post with the forecasts, and the outcomes that are known by now."""
    rows: dict[str, dict[str, Any]] = {}
    for name, values in series.items():
        known = values[values.known_at <= instant(now)] if is_outcome(name) else values
        for start, value in zip(stamps(known.start), known.value.tolist(), strict=True):
            rows.setdefault(start, {"start": start})[name] = value
    return {"rows": list(rows.values())}
