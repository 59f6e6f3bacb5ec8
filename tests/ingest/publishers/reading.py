"""Reading a made-up publisher's file as an area would."""

from services.ingest import ReadOptions
from services.ingest.publishers.export import read_export
from services.ingest.source import sources
from services.market import MINUTE, Area, AreaSettings, stamp


def read(text, preset, *, filename="", currency="EUR", **options):
    area = Area(AreaSettings(preset=preset, currency=currency).completed("home"))
    files = sources(text if isinstance(text, bytes) else text.encode(), filename)
    return read_export(
        files, area=area, asset=None, name="home", options=ReadOptions(**options), known_at=None
    )


def found(upload, name):
    """Each value as its start in UTC, its minutes and itself."""
    series = upload.series[name]
    minutes = (series.end - series.start) // MINUTE
    return [(stamp(at)[11:16], *rest) for at, *rest in zip(series.start, minutes, series.value, strict=True)]


def lines(*rows):
    return "\r\n".join(rows) + "\r\n"
