import json
import re

from fastapi.testclient import TestClient

from app.api import create_app, spec
from services import store
from services.desk import Desk
from tests.harness import problem


def test_the_committed_openapi_document_is_current():
    assert spec.SPEC_FILE.read_text() == spec.render(), "Run `python -m app.api.spec`."


def test_every_operation_is_described_and_every_reference_resolves():
    text = spec.render()
    document = json.loads(text)
    assert all(operation["description"] for path in document["paths"].values() for operation in path.values())
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', text)) <= set(document["components"]["schemas"])


def test_the_interactive_docs_load_from_this_server_alone(api):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and api.get(link).status_code == 200 for link in links)


def test_only_readiness_needs_the_database(tmp_path):
    absent = Desk(store.Database(f"postgresql:///gatebid?host={tmp_path}"))
    client = TestClient(create_app(absent), base_url="http://localhost")
    assert client.get("/healthz").status_code == 200
    assert "database" in problem(client.get("/readyz"), 503)["detail"]


def test_errors_outside_the_handlers_are_problem_documents_too(api):
    problem(api.get("/v1/nothing"), 404)
    problem(api.get("/v1/jobs/7"), 404)
    problem(api.post("/v1/areas"), 405)
    problem(api.put("/v1/areas/DK1", content="{", headers={"content-type": "application/json"}), 422)
    problem(
        api.put("/v1/areas/DK1", content='{"eur_rate": NaN}', headers={"content-type": "application/json"}),
        422,
    )
