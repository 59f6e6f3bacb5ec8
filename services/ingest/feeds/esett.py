"""eSett Open Data: the prices at which Nordic imbalances are settled."""

from collections.abc import Iterator
from datetime import date, datetime

from services.ingest.feeds.connector import IMBALANCE_PRICES, Connector, Dataset
from services.ingest.publishers.zones import EIC_CODES
from services.market import NORDIC_COUNTRIES, PRESETS

_SPACING = {"all": 1.0}
"""eSett states no limit."""


class Esett(Connector):
    """It needs no key, and has prices since the Nordic change to one price."""

    title = "eSett"
    url_variable, default_url = "GATEBID_ESETT_URL", "https://api.opendata.esett.com"
    zones = tuple(zone for zone in PRESETS if zone.startswith(NORDIC_COUNTRIES))
    datasets = (Dataset("EXP14", IMBALANCE_PRICES, 92, first_day=date(2021, 11, 1)),)

    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """One list of rows, or nothing."""
        code = EIC_CODES[self.zone]
        query = {
            # eSett writes the hyphens of the Finnish and Norwegian codes as underscores.
            "mba": code if self.zone.startswith("DK") else code.replace("-", "_"),
            "start": f"{since:%Y-%m-%dT%H:%M:%S}.000Z",
            "end": f"{until:%Y-%m-%dT%H:%M:%S}.000Z",
        }
        reply = self.caller.get(f"/{dataset.name}/Prices", query, _SPACING)
        if reply.status not in (200, 204):
            raise self.refusal(dataset, reply)
        if b"".join(reply.content[:100].split()) not in (b"", b"[]"):
            yield reply.content
