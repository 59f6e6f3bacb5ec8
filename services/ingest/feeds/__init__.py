"""Connectors to the publishers' web services: what to ask for, and how to ask politely."""

from typing import Literal

from services.ingest.feeds.connector import Connector, Dataset
from services.ingest.feeds.energinet import Energinet
from services.ingest.feeds.entsoe import Entsoe

FeedSource = Literal["energinet", "entsoe"]
CONNECTORS: dict[FeedSource, type[Connector]] = {"energinet": Energinet, "entsoe": Entsoe}

__all__ = ["CONNECTORS", "Connector", "Dataset", "FeedSource"]
