"""The readers, in the order in which they are asked."""

from services.ingest.publishers import (
    energinet,
    energy_charts,
    entsoe_library,
    entsoe_new_csv,
    entsoe_old_csv,
    entsoe_workbook,
    entsoe_xml,
    esett,
    fingrid,
    nordpool_json,
    nordpool_old,
    nordpool_portal,
    omie,
    smard,
)
from services.ingest.publishers.piece import Reader

READERS: tuple[Reader, ...] = (
    entsoe_xml,
    entsoe_workbook,
    entsoe_library,
    entsoe_old_csv,
    entsoe_new_csv,
    energinet,
    esett,
    nordpool_json,
    nordpool_portal,
    nordpool_old,
    smard,
    fingrid,
    omie,
    energy_charts,
)
