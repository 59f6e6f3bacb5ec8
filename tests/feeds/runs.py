"""Running a feed's job, and reading what it stored."""

from datetime import UTC, timedelta

from services import store
from services.engine import handlers
from services.ingest import start_due_feeds

ENERGINET, ENTSOE = "/v1/areas/DK1/feeds/energinet", "/v1/areas/NO1/feeds/entsoe"


def fetch(api, feed, first="2026-05-29", **settings):
    """Run the feed's job, and leave the models' catch-up queued."""
    job = api.ok("PUT", feed, json={"from": first, **settings})["job"]
    store.run_job(api.database, handlers(api.database, api.desk.clock), job["id"], lambda: False)
    return api.read(f"/v1/jobs/{job['id']}")


def versions(api, name, start):
    rows = api.sql(
        "SELECT value, known_at FROM series_values JOIN series ON id = series_id "
        "WHERE name = :name AND period_start = CAST(:start AS timestamptz) ORDER BY known_at",
        name=name,
        start=start,
    )
    return [(value, f"{known_at.astimezone(UTC):%m-%d %H:%M}") for value, known_at in rows]


def codes(job):
    return [notice["code"] for notice in job["result"]["notices"]]


def run_when_due(api, feed, **later):
    """Move the clock on, and run the feed as its schedule would."""
    api.now += timedelta(**later)
    start_due_feeds(api.database, api.now)
    job = api.read(feed)["job"]
    store.run_job(api.database, handlers(api.database, api.desk.clock), job["id"], lambda: False)
    return api.read(f"/v1/jobs/{job['id']}")
