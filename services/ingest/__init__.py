"""Files and feeds in, checked and stored series out."""

from typing import TYPE_CHECKING

from services.ingest import limits
from services.ingest.bulk.posting import BulkData
from services.ingest.feeds import CONNECTORS, FeedSource
from services.ingest.feeds.connector import Connector, Dataset
from services.ingest.feeds.service import Feeds, FeedState, start_due_feeds
from services.ingest.feeds.sync import sync
from services.ingest.inspection import CONTEXT, Coverage, counterpart, coverage, misalignment, suspicions
from services.ingest.limits import MAX_BODY_BYTES
from services.ingest.mappings import Mappings
from services.ingest.options import ReadOptions
from services.ingest.outages import Outage, enter_outage
from services.ingest.plausibility import dead_meter, implausible
from services.ingest.posting import Data
from services.ingest.receipts import Receipt
from services.ingest.river_table import read_river
from services.ingest.series import Series
from services.ingest.tables.grid import Grid
from services.ingest.tables.reader import read_rows
from services.ingest.upload import read_series, read_upload

__all__ = [
    "CONNECTORS",
    "CONTEXT",
    "MAX_BODY_BYTES",
    "BulkData",
    "Connector",
    "Coverage",
    "Data",
    "Dataset",
    "FeedSource",
    "FeedState",
    "Feeds",
    "Grid",
    "Mappings",
    "Outage",
    "ReadOptions",
    "Receipt",
    "Series",
    "counterpart",
    "coverage",
    "dead_meter",
    "enter_outage",
    "implausible",
    "limits",
    "misalignment",
    "read_river",
    "read_rows",
    "read_series",
    "read_upload",
    "start_due_feeds",
    "suspicions",
    "sync",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.ingest.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
