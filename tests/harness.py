"""The API in process, with a clock that tests set and jobs that they run themselves."""

from datetime import UTC, datetime

import numpy as np
import sqlalchemy as sa
from fastapi.testclient import TestClient

from app.api import create_app
from services import store
from services.desk import Desk
from services.engine import handlers
from services.market import Area, AreaSettings, stamps

DK1 = Area(AreaSettings().completed("DK1"))


class Gateway(TestClient):
    def __init__(self, database):
        self.database = database
        self.now = datetime(2026, 6, 1, 8, tzinfo=UTC)
        self.desk = Desk(database, clock=lambda: self.now)
        super().__init__(create_app(self.desk), base_url="http://localhost")

    def ok(self, method, path, **options):
        reply = self.request(method, path, **options)
        assert reply.is_success, reply.text
        return reply.json()

    def read(self, path, **params):
        return self.ok("GET", path, params=params or None)

    def area(self, name="DK1", **settings):
        self.ok("PUT", f"/v1/areas/{name}", json=settings or {"preset": "DK1"})
        return f"/v1/areas/{name}"

    def asset(self, name="farm", area="DK1", **settings):
        self.ok(
            "PUT", f"/v1/assets/{name}", json={"kind": "wind", "area": area, "capacity_mw": 100, **settings}
        )
        return f"/v1/assets/{name}"

    def submit(self, owner, rows, **params):
        """Post rows, or series by name, and leave any job queued."""
        rows = rows_of(rows) if isinstance(rows, dict) else rows
        return self.post(f"{owner}/data", json={"rows": rows}, params=params)

    def feed(self, owner, rows, **params):
        """Post, and run the jobs that follow."""
        reply = self.submit(owner, rows, **params)
        assert reply.is_success, reply.text
        self.run_jobs()
        return reply.json()

    def sql(self, statement, **parameters):
        with self.database.transaction() as connection:
            result = connection.execute(sa.text(statement), parameters)
            return result.all() if result.returns_rows else None

    def run_jobs(self):
        while queued := self.sql("SELECT id FROM jobs WHERE status = 'queued' ORDER BY created_at"):
            job_id = queued[0].id
            store.run_job(self.database, handlers(self.database, self.desk.clock), job_id, lambda: False)


def rows_of(series):
    """Series by name as the rows of a post, without their `known_at`."""
    rows = {}
    for name, values in series.items():
        for start, end, value in zip(
            stamps(values.start), stamps(values.end), values.value.tolist(), strict=True
        ):
            rows.setdefault(start, {"start": start, "end": end})[name] = value
    return list(rows.values())


def known_between(series, after=None, until=None, area=DK1):
    """What became known after one day's gate and up to another's."""
    first = area.gate_closure(after) if after else np.datetime64("1970", "us")
    last = area.gate_closure(until) if until else np.datetime64("2200", "us")
    return {
        name: values[(values.known_at > first) & (values.known_at <= last)] for name, values in series.items()
    }


def problem(reply, status):
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    document = reply.json()
    assert document["status"] == status
    assert document["mend"] in document["detail"]
    return document
