"""The readers, in the order in which they are asked."""

from services.ingest.publishers import energinet, entsoe_new_csv, entsoe_old_csv, entsoe_xml
from services.ingest.publishers.piece import Reader

READERS: tuple[Reader, ...] = (
    entsoe_xml,
    entsoe_old_csv,
    entsoe_new_csv,
    energinet,
)
