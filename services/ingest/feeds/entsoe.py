"""ENTSO-E's Transparency Platform."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np

from services.engine import Upload
from services.errors import InvalidInput
from services.ingest.feeds.connector import AFTER_THE_GATE, IMBALANCE_PRICES, Connector, Dataset
from services.ingest.publishers.zones import EIC_CODES
from services.market import OUTSIDE_INTRADAY_AUCTIONS, PRESETS

_WINDOW_DAYS = 28
"""Some items allow a month a query, and a month of generation by type is already megabytes."""
_SPACING = {"all": 0.2}
"""300 calls a minute, of the 400 allowed."""
_PAGE = 100
_MOST_PAGES = 10
_TWO_AUCTIONS = ("DE-LU", "AT")
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_PRICES = Dataset(
    "A44",
    ("spot_price",),
    _WINDOW_DAYS,
    revised_days=3,
    query={"documentType": "A44", "contract_MarketAgreement.type": "A01"},
    overdue_days=0,
)
_INTRADAY = tuple(
    Dataset(
        f"A44 IDA{number}",
        (f"ida{number}_price",),
        _WINDOW_DAYS,
        revised_days=3,
        first_day=date(2024, 6, 13),
        query={"documentType": "A44", "contract_MarketAgreement.type": "A07", _SEQUENCE: str(number)},
        has_whole_days=number < 3,
    )
    for number in (1, 2, 3)
)
_IMBALANCE = Dataset(
    "A85", IMBALANCE_PRICES, _WINDOW_DAYS, query={"documentType": "A85"}, overdue_days=8, has_one_of=True
)
_IMBALANCE_AREA = "controlArea_Domain"
_ITALY_NORTH, _ITALY_SOUTH = "10Y1001A1001A84D", "10Y1001A1001A85B"
_OTHER_IMBALANCE_AREAS = {
    **{
        zone: _ITALY_NORTH if zone == "IT-NORD" else _ITALY_SOUTH for zone in PRESETS if zone.startswith("IT")
    },
    "DE-LU": "10YDE-EON------1",
}
"""Italy prices imbalances by macrozone. Germany has one price, which stands under each control area."""
_ZONE_PARAMETERS = {
    "A44": ("in_Domain", "out_Domain"),
    "A65": ("outBiddingZone_Domain",),
    "A69": ("in_Domain",),
    "A75": ("in_Domain",),
    "A85": (_IMBALANCE_AREA,),
}


class Entsoe(Connector):
    """It needs a token, and covers every preset."""

    title = "ENTSO-E"
    url_variable, default_url = "GATEBID_ENTSOE_URL", "https://web-api.tp.entsoe.eu/api"
    token_variable = "GATEBID_ENTSOE_TOKEN"
    zones = PRESETS
    datasets = (
        _PRICES,
        Dataset(
            "A65 forecast",
            ("load_forecast",),
            _WINDOW_DAYS,
            revised_days=3,
            published=time(10),
            overdue_days=1,
            query={"documentType": "A65", "processType": "A01"},
        ),
        Dataset("A65 actual", ("load",), _WINDOW_DAYS, query={"documentType": "A65", "processType": "A16"}),
        Dataset(
            "A69",
            ("wind_forecast", "solar_forecast"),
            _WINDOW_DAYS,
            revised_days=3,
            published=AFTER_THE_GATE,
            overdue_days=1,
            query={"documentType": "A69", "processType": "A01"},
        ),
        Dataset("A75", ("wind", "solar"), _WINDOW_DAYS, query={"documentType": "A75", "processType": "A16"}),
        _IMBALANCE,
        *_INTRADAY,
    )

    def offered(self) -> tuple[Dataset, ...]:
        """All datasets, but for the intraday auctions where the zone has no part in them."""
        lacking = _INTRADAY if self.zone in OUTSIDE_INTRADAY_AUCTIONS else ()
        return tuple(dataset for dataset in self.datasets if dataset not in lacking)

    def read(self, dataset: Dataset, first: date, end: date) -> Iterator[Upload]:
        """Imbalance prices have moved between codes over the years, so a zone's other code is asked too."""
        other = _OTHER_IMBALANCE_AREAS.get(self.zone) if dataset.name == _IMBALANCE.name else None
        uploads = [*super().read(dataset, first, end)]
        yield from uploads
        if other:
            elsewhere = replace(dataset, query={**dataset.query, _IMBALANCE_AREA: other})
            try:
                more = [*super().read(elsewhere, first, end)]
            except InvalidInput:
                if not uploads:
                    raise
                return
            yield from filter(None, (_without(upload, uploads) for upload in more))

    def _upload(self, dataset: Dataset, content: bytes, zone: str | None = None) -> Upload:
        return super()._upload(dataset, content, dataset.query.get(_IMBALANCE_AREA))

    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """A document for each page. Only prices come in pages."""
        document = dataset.query["documentType"]
        query = {
            **dict.fromkeys(_ZONE_PARAMETERS[document], EIC_CODES[self.zone]),
            **dataset.query,
            "periodStart": f"{since:%Y%m%d%H%M}",
            "periodEnd": f"{until:%Y%m%d%H%M}",
        }
        if dataset is _PRICES and self.zone in _TWO_AUCTIONS:
            query[_SEQUENCE] = "1"
        seen = []
        for page in range(_MOST_PAGES):
            offset = {"offset": str(page * _PAGE)} if document == "A44" else {}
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


def _without(upload: Upload, earlier: list[Upload]) -> Upload | None:
    """The upload's values on periods that start when none of the earlier ones' does, or None."""
    taken = [values.start for each in earlier for values in each.series.values()]
    if not taken:
        return upload
    left = {name: each[~np.isin(each.start, np.concatenate(taken))] for name, each in upload.series.items()}
    series = {name: values for name, values in left.items() if len(values)}
    return replace(upload, series=series) if series else None
