"""Energinet's Energi Data Service."""

import json
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from services.ingest.feeds.connector import AFTER_THE_GATE, IMBALANCE_PRICES, Connector, Dataset
from services.market import ONE_DAY

_QUARTERS_FROM = date(2025, 10, 1)
_NEW_BALANCING, _NEW_OUTCOMES = date(2025, 3, 4), date(2026, 1, 6)
_VOLUMES, _OUTCOMES = ("up_volume", "down_volume"), ("load", "wind", "solar")
_SPACING_SECONDS = 3.4
_SLOWER = {"Elspotprices": 300.0}
_MOST_PAGES = 50


class Energinet(Connector):
    """It needs no key, and has no load forecast."""

    title = "Energi Data Service"
    url_variable, default_url = "GATEBID_ENERGINET_URL", "https://api.energidataservice.dk"
    zones = ("DK1", "DK2")
    # Of two datasets with one series, the later one comes later. Where the change came in the course of a
    # day, both are asked for that day.
    datasets = (
        # One window for ten years, because it may be called only once in five minutes.
        Dataset("Elspotprices", ("spot_price",), 3660, revised_days=3, end_day=_QUARTERS_FROM),
        Dataset(
            "DayAheadPrices", ("spot_price",), 366, revised_days=3, first_day=_QUARTERS_FROM, overdue_days=0
        ),
        Dataset(
            "RegulatingBalancePowerdata",
            (*IMBALANCE_PRICES, *_VOLUMES),
            366,
            end_day=_NEW_BALANCING + ONE_DAY,
        ),
        Dataset("ImbalancePrice", IMBALANCE_PRICES, 183, first_day=_NEW_BALANCING),
        Dataset("MfrrEnergyActivationMarket", _VOLUMES, 183, first_day=_NEW_BALANCING),
        Dataset(
            "Forecasts_Hour",
            ("wind_forecast", "solar_forecast"),
            366,
            revised_days=3,
            published=AFTER_THE_GATE,
            overdue_days=1,
        ),
        Dataset("ElectricityBalanceNonv", _OUTCOMES, 183, end_day=_NEW_OUTCOMES),
        Dataset("GenerationProdTypeExchange", _OUTCOMES, 366, first_day=_NEW_OUTCOMES),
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
