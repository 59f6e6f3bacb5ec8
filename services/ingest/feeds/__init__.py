"""Connectors to the publishers' web services: what to ask for, and how to ask politely."""

from typing import Literal

from services.ingest.feeds.connector import Connector, Dataset
from services.ingest.feeds.energinet import Energinet
from services.ingest.feeds.entsoe import Entsoe
from services.ingest.feeds.esett import Esett
from services.ingest.feeds.open_meteo import OpenMeteo

FeedSource = Literal["energinet", "entsoe", "esett", "open-meteo"]
CONNECTORS: dict[FeedSource, type[Connector]] = {
    "energinet": Energinet,
    "entsoe": Entsoe,
    "esett": Esett,
    "open-meteo": OpenMeteo,
}

__all__ = ["CONNECTORS", "Connector", "Dataset", "FeedSource"]
