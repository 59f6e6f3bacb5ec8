"""Names of the first release that the package itself does not use."""

from services.engine import Reading
from services.ingest.options import ReadOptions
from services.ingest.source import Source
from services.ingest.tables.reader import RawTable, read_rows, table_of
from services.market import Area, AreaSettings, AssetSettings, OwnerKind
from services.notices import Notice


def read_table(
    source: Source, *, kind: OwnerKind, currency: str, options: ReadOptions
) -> tuple[RawTable, Reading, list[Notice]]:
    """`read_rows` and `table_of` in one step, for any area or asset whose prices are in this currency."""
    area = Area(AreaSettings(timezone="UTC", currency=currency).completed("any"))
    asset = AssetSettings(kind="wind", area="any", capacity_mw=1) if kind == "asset" else None
    return table_of(read_rows(source, options), area=area, asset=asset, area_id="any", options=options)
