"""A desk on a real server: its simulated data, a clean run to compare with, and ways to stop work halfway."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import httpx
import psutil
import psycopg

from benchmarks.server import Server
from services.operations import simulate
from tests.harness import DK1, rows_of

# It ends just before today, so that the day whose gate closes next has a record.
LAST_DAY = datetime.now(UTC).date() - timedelta(days=3)
_DAYS = 66
"""Two batches of a catch-up."""
LONG = rows_of(simulate(DK1, LAST_DAY - timedelta(days=_DAYS), LAST_DAY).farm)
SHORT = LONG[-sum(len(DK1.day(LAST_DAY - timedelta(days=back))) for back in range(3)) :]
"""Few enough days to be learnt within their post."""

_RIVER_DAY = date(2025, 6, 3)
_LAKE = {
    "id": "lake",
    "capacity_mm3": 100,
    "level_mm3": 50,
    "water_value": [{"up_to_mm3": 100, "per_mwh": 50}],
}
_PLANT = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}

# The last write of a post, of a catch-up's second batch and of a solve waits while a test holds this lock.
_HOLD = f"""
    CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1, 1); RETURN NEW; END';
    CREATE TRIGGER hold BEFORE INSERT ON records
        FOR EACH ROW WHEN (NEW.day > '{LAST_DAY}') EXECUTE FUNCTION hold();
    CREATE TRIGGER hold BEFORE INSERT ON solved FOR EACH ROW EXECUTE FUNCTION hold();
"""
_OWNED = "owner_id = (SELECT id FROM owners WHERE name = %s)"


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Scene:
    def __init__(self, folder):
        self.folder, self.server = folder, Server(folder)
        self.http = httpx.Client(timeout=120, trust_env=False)

    def prepare(self):
        self.server.wait_until_ready()
        self.database_url = self.server.database_url()
        self.sql(_HOLD)
        self.ok("PUT", "/v1/areas/DK1", json={"preset": "DK1"})
        self.succeeds(self.post(self.farm("long"), LONG).json()["job"])
        assert self.post(self.farm("short"), SHORT).status_code == 200
        self.succeeds(self.solve("river"))
        self.clean = SimpleNamespace(
            long=self.state("long"), short=self.state("short"), river=self.river_bid("river")
        )

    def close(self):
        self.http.close()
        self.server.stop()

    def sql(self, statement, *parameters):
        with psycopg.connect(self.database_url, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def request(self, method, path, via=None, **options):
        # A new connection each time: the last one's gateway may be dead.
        url = (via or self.server).url + path
        return self.http.request(method, url, headers={"Connection": "close"}, **options)

    def ok(self, method, path, **options):
        reply = self.request(method, path, **options)
        assert reply.is_success, reply.text
        return reply.json()

    def farm(self, name):
        self.ok("PUT", f"/v1/assets/{name}", json={"kind": "wind", "area": "DK1", "capacity_mw": 100})
        return name

    def post(self, name, rows, via=None, **params):
        return self.request("POST", f"/v1/assets/{name}/data", via, json={"rows": rows}, params=params)

    def solve(self, name):
        river = {"reservoirs": [_LAKE], "plants": [_PLANT]}
        self.ok("PUT", f"/v1/assets/{name}", json={"kind": "hydro", "area": "DK1", "river": river})
        paths = [{"spot_price": [30.0] * 12 + [80.0] * 12}]
        return self.ok("POST", f"/v1/assets/{name}/bids/{_RIVER_DAY}", json={"paths": paths})["job"]

    def status(self, job):
        return self.ok("GET", f"/v1/jobs/{job['id']}")["status"]

    def succeeds(self, job):
        eventually(lambda: self.status(job) not in ("queued", "running"))
        assert self.status(job) == "succeeded"

    def settle(self):
        eventually(lambda: not self.sql("SELECT 1 FROM jobs WHERE status IN ('queued', 'running')"))

    def bid(self, name, via=None):
        return self.ok("GET", f"/v1/assets/{name}/bids/{LAST_DAY}", via=via)

    def river_bid(self, name):
        bid = self.ok("GET", f"/v1/assets/{name}/bids/{_RIVER_DAY}")
        return bid["periods"], bid["reservoirs"], bid["expected_profit"]

    def rows(self, columns, table, name):
        return sorted(self.sql(f"SELECT {columns} FROM {table} WHERE {_OWNED}", name))

    def state(self, name, via=None):
        """A farm's bid, its count of values, and the digests of all its records and of its last state."""
        bid = self.bid(name, via)
        return (
            bid["periods"],
            bid["warnings"],
            self.values(name),
            self.rows("day, model, md5(coalesce(forecast, ''))", "records", name),
            self.rows("step, model, parts", "checkpoints", name)[-1],
        )

    def values(self, name):
        query = (
            f"SELECT count(*) FROM series_values WHERE series_id IN (SELECT id FROM series WHERE {_OWNED})"
        )
        return self.sql(query, name)[0][0]

    def in_role(self, role):
        for child in self.server.python_processes()[1:]:
            with suppress(psutil.NoSuchProcess):
                if role in child.cmdline():
                    return child
        return None

    @contextmanager
    def holding(self):
        """Gives a function that waits until so many writers are held."""
        waiting = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND classid = 1 AND NOT granted"
        connection = psycopg.connect(self.database_url, autocommit=True)
        try:
            connection.execute("SELECT pg_advisory_lock(1, 1)")
            yield lambda count: eventually(lambda: len(self.sql(waiting)) >= count)
        finally:
            connection.close()

    @contextmanager
    def in_the_middle_of_everything(self, name):
        """The block runs during a post, a catch-up and a solve, and must break the post off.

        Afterwards the two jobs must end by themselves, and all three as in the clean run.
        """
        posted, caught_up, river = self.farm(f"{name}-short"), self.farm(f"{name}-long"), f"{name}-river"
        with ThreadPoolExecutor(1) as thread, self.holding() as until_held:
            jobs = [self.post(caught_up, LONG).json()["job"], self.solve(river)]
            post = thread.submit(self.post, posted, SHORT)
            until_held(3)
            assert 0 < len(self.rows("day", "records", caught_up)) < len(self.clean.long[3])
            yield post
            assert post.exception(60) or not post.result().is_success
        for job in jobs:
            self.succeeds(job)
        assert self.values(posted) == 0
        assert self.post(posted, SHORT).status_code == 200
        assert self.state(posted) == self.clean.short
        assert self.state(caught_up) == self.clean.long
        assert self.river_bid(river) == self.clean.river
        assert self.state("short") == self.clean.short
