import os
import re
import subprocess
import sys
from datetime import date, timedelta
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from services.market import stamps
from tests.harness import DK1

DOCS = Path(__file__).parents[3] / "docs"
TOMORROW = date(2026, 6, 2)


def rows(day, **values):
    return [{"start": start, **values} for start in stamps(DK1.day(day).starts)]


def prepare(api):
    """It is 10:00 on the area's clock. Prices rise by 3 a day, and one farm has a forecast for tomorrow."""
    days = [TOMORROW - timedelta(back) for back in range(12, 0, -1)]
    api.feed(api.area(), [row for n, day in enumerate(days) for row in rows(day, spot_price=50 + 3 * n)])
    past = rows(days[-2], production_forecast=40, production=25)
    api.feed(api.asset("farm", capacity_mw=50), past + rows(TOMORROW, production_forecast=40))
    api.asset("idle")


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return [sample for family in families for sample in family.samples]


def figure(found, name, **labels):
    (value,) = (s.value for s in found if s.name == f"gatebid_{name}" and labels.items() <= s.labels.items())
    return value


def test_readiness_and_the_gate(api):
    found = samples(api)
    assert figure(found, "gate_seconds", area="DK1") == 2 * 3600
    assert (figure(found, "assets"), figure(found, "assets_unready")) == (2, 1)
    for asset, ready in (("farm", True), ("idle", False)):
        assert figure(found, "bid_ready", asset=asset) == ready
        assert api.get(f"/v1/assets/{asset}/bids/next").is_success == ready


def test_an_asset_that_bids_while_it_catches_up_is_ready_but_behind(api):
    history = [row for back in range(12) for row in rows(TOMORROW - timedelta(back), production_forecast=9)]
    assert api.submit("/v1/assets/idle", history).status_code == 202
    api.sql("UPDATE jobs SET created_at = now() - interval '10 minutes'")
    found = samples(api)
    assert (figure(found, "assets_unready"), figure(found, "assets_behind")) == (0, 1)
    assert figure(found, "jobs_queued", queue="pipeline") == 1
    assert 600 <= figure(found, "oldest_queued_job_seconds", queue="pipeline") < 900
    api.run_jobs()
    found = samples(api)
    assert figure(found, "jobs_queued", queue="pipeline") == figure(found, "assets_behind") == 0


def test_data_age_runs_from_the_last_periods_end(api):
    found = samples(api)
    assert figure(found, "data_age_seconds", owner="DK1", series="spot_price") == -14 * 3600
    assert figure(found, "data_age_seconds", owner="farm", series="production_forecast") == -38 * 3600
    assert figure(found, "data_age_seconds", owner="farm", series="production") == 10 * 3600


def test_errors_are_those_of_the_served_forecasts(api):
    def miss(path, outcome, **params):
        return [abs(period["point"] - outcome) for period in api.read(path, **params)["periods"]]

    found = samples(api)
    of_farm = miss("/v1/assets/farm/forecasts/2026-05-31", 25)
    assert figure(found, "production_error_ratio") == pytest.approx(sum(of_farm) / 96 / 50, abs=1e-3)
    of_area = []
    for back in range(1, 8):
        path = f"/v1/areas/DK1/forecasts/spot/{TOMORROW - timedelta(back)}"
        if api.get(path, params={"model": "persistence"}).is_success:
            of_area += miss(path, 86 - 3 * back, model="persistence")
    expected = sum(of_area) / len(of_area)
    assert figure(found, "spot_error_per_mwh", model="persistence") == pytest.approx(expected, abs=0.01)


def test_only_the_worst_are_named_but_all_are_counted(api, monkeypatch):
    monkeypatch.setattr(import_module("services.operations.metrics"), "MOST_NAMED", 1)
    api.feed(api.asset("stale"), rows(TOMORROW - timedelta(30), production_forecast=1))
    found = samples(api)
    assert figure(found, "assets_unready") == 2
    assert figure(found, "bid_ready") == 0
    ages = [sample for sample in found if sample.labels.get("series") == "production_forecast"]
    assert [sample.labels["owner"] for sample in ages] == ["stale"]


def test_requests_are_counted_while_the_database_is_down(api, postgres):
    assert figure(samples(api), "database_up") == 1
    ((name,),) = api.sql("SELECT current_database()")
    postgres[1].execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    api.database.close()
    api.get("/readyz")
    found = samples(api)
    assert figure(found, "database_up") == 0
    labels = {"route": "check_readiness", "status": "503", "process": str(os.getpid())}
    assert figure(found, "request_seconds_count", **labels) == 1


def test_processes_with_a_shared_folder_add_up_their_requests(tmp_path):
    script = f"""
import os
from fastapi import FastAPI
from fastapi.testclient import TestClient
from app.api import metrics
from services import desk, store

app = FastAPI()
app.state.desk = desk.Desk(store.Database("postgresql:///gatebid?host={tmp_path}"))
metrics.install(app)
child = os.fork()
TestClient(app).get("/nothing")
if not child:
    os._exit(0)
os.wait()
print(TestClient(app).get("/metrics").text)
"""
    settings = os.environ | {"PROMETHEUS_MULTIPROC_DIR": str(tmp_path)}
    text = subprocess.check_output([sys.executable, "-c", script], env=settings, text=True, cwd=DOCS.parent)
    assert 'gatebid_request_seconds_count{process="all",route="other",status="404"} 2.0' in text


def test_each_alert_reads_what_is_served_and_is_in_the_runbook(api):
    api.get("/v1/assets/farm/bids/next")
    api.sql(
        "INSERT INTO feeds (owner_id, source, first_day, every_minutes, progress) "
        "SELECT id, 'entsoe', '2026-01-01', 60, CAST(:progress AS jsonb) FROM owners WHERE kind = 'area'",
        progress='{"series": {"load": {"end": "2026-01-06T00:00Z"}}}',
    )
    found, runbook = samples(api), (DOCS / "runbook.md").read_text()
    groups = yaml.safe_load((DOCS / "alerts.yml").read_text())["groups"]
    for rule in (rule for group in groups for rule in group["rules"]):
        assert f"`{rule['alert']}`" in runbook
        selectors = re.findall(r"(gatebid_\w+)(\{.*?\})?", rule["expr"])
        assert selectors or rule["alert"] == "GatewayDown"
        for name, matchers in selectors:
            served = [sample.labels for sample in found if sample.name == name]
            assert served, name
            for label, operator, value in re.findall(r'(\w+)(=~|!~|=)"(.*?)"', matchers):
                values = {labels[label] for labels in served}
                # Twelve days are too few for the ensemble.
                assert operator != "=" or value in values or (label, value) == ("model", "ensemble")
