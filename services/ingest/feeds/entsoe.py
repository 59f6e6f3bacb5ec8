"""ENTSO-E's Transparency Platform."""

import re
from collections.abc import Iterator
from datetime import datetime, time

from services.ingest.feeds.connector import AFTER_THE_GATE, Connector, Dataset
from services.ingest.publishers.zones import EIC_CODES

_WINDOW_DAYS = 28
"""Some items allow a month a query, and a month of generation by type is already megabytes."""
_SPACING = {"all": 0.2}
"""300 calls a minute, of the 400 allowed."""
_PAGE = 100
_MOST_PAGES = 10
_TWO_AUCTIONS = ("DE-LU", "AT")
_PRICES = Dataset(
    "A44",
    ("spot_price",),
    _WINDOW_DAYS,
    revised_days=3,
    query={"documentType": "A44", "contract_MarketAgreement.type": "A01"},
)
_ZONE_PARAMETERS = {
    "A44": ("in_Domain", "out_Domain"),
    "A65": ("outBiddingZone_Domain",),
    "A69": ("in_Domain",),
    "A75": ("in_Domain",),
    "A85": ("controlArea_Domain",),
}


class Entsoe(Connector):
    title = "ENTSO-E"
    url_variable, default_url = "GATEBID_ENTSOE_URL", "https://web-api.tp.entsoe.eu/api"
    token_variable = "GATEBID_ENTSOE_TOKEN"
    zones = tuple(EIC_CODES)
    datasets = (
        _PRICES,
        Dataset(
            "A65 forecast",
            ("load_forecast",),
            _WINDOW_DAYS,
            revised_days=3,
            published=time(10),
            query={"documentType": "A65", "processType": "A01"},
        ),
        Dataset("A65 actual", ("load",), _WINDOW_DAYS, query={"documentType": "A65", "processType": "A16"}),
        Dataset(
            "A69",
            ("wind_forecast", "solar_forecast"),
            _WINDOW_DAYS,
            revised_days=3,
            published=AFTER_THE_GATE,
            query={"documentType": "A69", "processType": "A01"},
        ),
        Dataset("A75", ("wind", "solar"), _WINDOW_DAYS, query={"documentType": "A75", "processType": "A16"}),
        Dataset(
            "A85", ("imbalance_price", "up_price", "down_price"), _WINDOW_DAYS, query={"documentType": "A85"}
        ),
    )

    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        query = {
            **dataset.query,
            **dict.fromkeys(_ZONE_PARAMETERS[dataset.query["documentType"]], EIC_CODES[self.zone]),
            "periodStart": f"{since:%Y%m%d%H%M}",
            "periodEnd": f"{until:%Y%m%d%H%M}",
        }
        if dataset is _PRICES and self.zone in _TWO_AUCTIONS:
            query["classificationSequence_AttributeInstanceComponent.position"] = "1"
        seen = []
        for page in range(_MOST_PAGES):
            offset = {"offset": str(page * _PAGE)} if dataset is _PRICES else {}
            reply = self.caller.get("", query | offset, _SPACING)
            # This acknowledgement may come with the status of one that refuses a query.
            if reply.status == 400 and b"No matching data" in reply.content:
                return
            if reply.status != 200:
                raise self.refusal(dataset, reply)
            # A document's id and time of creation differ in every reply, so its series tell pages apart.
            series = re.split(rb"<TimeSeries>", reply.content)[1:]
            if series in seen:
                break
            seen.append(series)
            yield reply.content
            if not offset or len(series) < _PAGE:
                return
        raise self.stuck(dataset)
