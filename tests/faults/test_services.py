"""A gateway and one worker for each service, as separate processes. Each worker is killed in turn."""

import subprocess
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import httpx
import pytest

from benchmarks.server import GATEBID, Server, server_environment
from services import store
from services.market import stamp
from services.operations import simulate
from tests.faults.scene import Scene, eventually
from tests.harness import DK1, known_between, problem, rows_of

# Its gate is still to come whenever the test runs, and the data reaches it.
DAY = DK1.next_day(datetime.now(UTC) + timedelta(hours=1))
PAST = DAY - timedelta(days=5)
FARM = "/v1/assets/farm"


class Services(Scene):
    def __init__(self, folder):
        self.folder, self.server = folder, Server(folder, "--no-worker")
        self.http, self.workers, self.numbers = httpx.Client(timeout=120, trust_env=False), {}, count(1)

    def prepare(self):
        self.server.wait_until_ready()
        self.database_url = self.server.database_url()
        self.start(*store.SERVICES)
        self.ok("PUT", "/v1/areas/DK1", json={"preset": "DK1"})
        self.ok(
            "PUT",
            "/v1/assets/both",
            json={"kind": "portfolio", "area": "DK1", "members": [self.farm("farm")]},
        )
        simulation = simulate(DK1, DAY - timedelta(days=20), DAY)
        for path, series in (("/v1/areas/DK1", simulation.market), (FARM, simulation.farm)):
            self.ok("POST", f"{path}/data", json={"rows": rows_of(known_between(series, until=DAY))})
        self.settle()

    def close(self):
        for worker in self.workers.values():
            worker.kill()
            worker.wait()
        super().close()

    def served_queues(self):
        with closing(store.Database(self.database_url)) as database, database.connection() as connection:
            return store.queues_with_workers(connection)

    def start(self, *services):
        for service in services:
            command = [GATEBID, "worker", "--database-url", self.database_url, "--service", service]
            self.workers[service] = subprocess.Popen(command, env=server_environment())
        eventually(lambda: self.served_queues() == set(store.QUEUE_BY_NAME))

    def kill(self, service):
        self.workers[service].kill()
        self.workers.pop(service).wait()
        eventually(lambda: self.served_queues() == set(store.queues_of(self.workers)))

    def forecasting_works(self):
        rows = [{"start": stamp(DK1.day(DAY).starts[0]), "production_forecast": next(self.numbers)}]
        self.ok("POST", f"{FARM}/data", json={"rows": rows})
        eventually(lambda: self.ok("GET", "/v1/assets/both")["up_to_date"])

    def scenarios_works(self):
        self.ok("GET", f"/v1/areas/DK1/scenarios/{DAY}?count=2500&summary=true")

    def bidding_works(self):
        assert (
            self.ok("GET", f"{FARM}/bids/{DAY}?strategy=cvar&scenarios=20")["solver"]["status"] == "optimal"
        )

    def evaluation_works(self):
        self.succeeds(self.ok("POST", f"{FARM}/backtests", json={"from": str(PAST), "to": str(PAST)})["job"])


@pytest.fixture(scope="module")
def desk():
    with tempfile.TemporaryDirectory(prefix="gatebid-") as folder, closing(Services(Path(folder))) as desk:
        desk.prepare()
        yield desk


@pytest.mark.parametrize("service", store.SERVICES)
def test_the_others_answers_go_on_without_one_service(desk, service):
    desk.kill(service)
    desk.ok("GET", f"{FARM}/orders/{DAY}")
    desk.ok("GET", f"/v1/areas/DK1/forecasts/spot/{DAY}")
    for other in ("forecasting", "scenarios", "bidding", "evaluation"):
        if other != service:
            getattr(desk, f"{other}_works")()
    codes = [notice["code"] for notice in desk.ok("GET", f"{FARM}/readiness/{DAY}")["notices"]]
    assert ("no_worker" in codes) == (service in ("forecasting", "bidding"))
    if service == "bidding":
        assert "--service bidding" in problem(desk.request("GET", f"{FARM}/frontier/{DAY}"), 503)["mend"]
    desk.start(service)


def test_a_solve_stops_when_its_caller_leaves(desk):
    reads = "SELECT status FROM jobs WHERE kind = 'frontier_read'"
    claims = "SELECT 1 FROM procrastinate_jobs WHERE queue_name = 'bidding.reads' AND status = 'doing'"
    with pytest.raises(httpx.ReadTimeout):
        desk.request("GET", f"{FARM}/frontier/{DAY}?scenarios=2000&points=21&time_limit=60", timeout=1)
    eventually(lambda: not desk.sql(reads) and not desk.sql(claims))
    desk.bidding_works()
