"""Reading a made-up table as an area or a plant would."""

from services.ingest import ReadOptions, read_upload
from services.market import MINUTE, Area, AreaSettings, AssetSettings, stamps

FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=20)
PARK = AssetSettings(kind="solar", area="DK1", capacity_mw=20)
T0, T1 = "2025-01-15T00:00Z", "2025-01-15T01:00Z"


def post(content, asset=None, *, currency="EUR", **options):
    area = Area(AreaSettings(currency=currency).completed("DK1"))
    content = content.encode() if isinstance(content, str) else content
    return read_upload(content, area=area, asset=asset, name="DK1", options=ReadOptions(**options))


def values(upload):
    return {name: series.value.tolist() for name, series in upload.series.items()}


def periods(upload, name):
    """Each value as its start in UTC, its minutes and itself."""
    series = upload.series[name]
    minutes = ((series.end - series.start) // MINUTE).tolist()
    return list(zip((at[11:16] for at in stamps(series.start)), minutes, series.value.tolist(), strict=True))


def codes(upload):
    return [notice.code for notice in upload.warnings]
