"""Energinet's Energi Data Service."""

import json
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from services.ingest.feeds.connector import AFTER_THE_GATE, Connector, Dataset

_QUARTERS_FROM = date(2025, 10, 1)
_BALANCING = ("imbalance_price", "up_price", "down_price", "up_volume", "down_volume")
_SPACING_SECONDS = 3.4
_SLOWER = {"Elspotprices": 300.0}
_MOST_PAGES = 50


class Energinet(Connector):
    title = "Energi Data Service"
    url_variable, default_url = "GATEBID_ENERGINET_URL", "https://api.energidataservice.dk"
    zones = ("DK1", "DK2")
    datasets = (
        # One window for ten years, because it may be called only once in five minutes.
        Dataset("Elspotprices", ("spot_price",), 3660, revised_days=3, end_day=_QUARTERS_FROM),
        Dataset("DayAheadPrices", ("spot_price",), 366, revised_days=3, first_day=_QUARTERS_FROM),
        # The change came during 4 March, so both are asked for that day.
        Dataset("RegulatingBalancePowerdata", _BALANCING, 366, end_day=date(2025, 3, 5)),
        Dataset("ImbalancePrice", _BALANCING, 183, first_day=date(2025, 3, 4)),
        Dataset(
            "Forecasts_Hour",
            ("wind_forecast", "solar_forecast"),
            366,
            revised_days=3,
            published=AFTER_THE_GATE,
        ),
        Dataset("ElectricityBalanceNonv", ("load", "wind", "solar"), 183),
    )

    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """One document: an hour's kinds of wind are rows of their own, which a page may part."""
        query = {
            "start": f"{since:%Y-%m-%dT%H:%M}",
            "end": f"{until:%Y-%m-%dT%H:%M}",
            "timezone": "UTC",
            "filter": json.dumps({"PriceArea": [self.zone]}, separators=(",", ":")),
            "limit": "0",
        }
        document = self._page(dataset, query)
        records, pages = document["records"], [list(document["records"])]
        # `limit=0` asks for every row, but `total` tells if the service has cut the reply short.
        while len(records) < document["total"]:
            page = self._page(dataset, query | {"offset": str(len(records))})["records"]
            if not page or page in pages or len(pages) == _MOST_PAGES:
                raise self.stuck(dataset)
            pages.append(page)
            records += page
        if records:
            yield json.dumps(document).encode()

    def _page(self, dataset: Dataset, query: dict[str, str]) -> dict[str, Any]:
        spacing = {"all": _SPACING_SECONDS, dataset.name: _SLOWER.get(dataset.name, _SPACING_SECONDS)}
        reply = self.caller.get(f"/dataset/{dataset.name}", query, spacing)
        try:
            document = json.loads(reply.content) if reply.status == 200 else None
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or not isinstance(document.get("records"), list):
            raise self.refusal(dataset, reply)
        return document if isinstance(document.get("total"), int) else document | {"total": 0}
