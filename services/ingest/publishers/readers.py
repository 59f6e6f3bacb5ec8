"""The readers, in the order in which they are asked."""

from services.ingest.publishers import (
    energinet,
    entsoe_new_csv,
    entsoe_old_csv,
    entsoe_xml,
    fingrid,
    nordpool_json,
    nordpool_old,
    nordpool_portal,
    smard,
)
from services.ingest.publishers.piece import Reader

READERS: tuple[Reader, ...] = (
    entsoe_xml,
    entsoe_old_csv,
    entsoe_new_csv,
    energinet,
    nordpool_json,
    nordpool_portal,
    nordpool_old,
    smard,
    fingrid,
)
