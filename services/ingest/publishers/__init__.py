"""Publishers' files, as delivered. A reader finds pieces in one format; the rest is shared."""

from services.ingest.publishers.export import read_export
from services.ingest.publishers.piece import NoData
from services.ingest.publishers.zones import EIC_CODES

__all__ = ["EIC_CODES", "NoData", "read_export"]
