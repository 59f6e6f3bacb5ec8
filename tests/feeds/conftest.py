import pytest

from services.ingest.feeds import calls
from tests.feeds.mock_services import TOKEN, MockServices


class Stopwatch:
    """Time that passes only by sleeping."""

    seconds = 0.0

    def monotonic(self):
        return self.seconds

    def sleep(self, seconds):
        self.seconds += max(seconds, 1e-6)


@pytest.fixture(autouse=True)
def stopwatch(monkeypatch):
    monkeypatch.setattr(calls, "time", Stopwatch())
    monkeypatch.setattr(calls, "_free_at", {})
    return calls.time


@pytest.fixture(autouse=True)
def mock(monkeypatch):
    """Always on, so that no test here can reach the live services."""
    services = MockServices()
    monkeypatch.setenv("GATEBID_ENERGINET_URL", services.url)
    monkeypatch.setenv("GATEBID_ENTSOE_URL", f"{services.url}/api")
    monkeypatch.setenv("GATEBID_ESETT_URL", services.url)
    monkeypatch.setenv("GATEBID_OPEN_METEO_URL", services.url)
    monkeypatch.setenv("GATEBID_OPEN_METEO_HISTORY_URL", services.url)
    monkeypatch.setenv("GATEBID_OPEN_METEO_KEY", TOKEN)
    monkeypatch.setenv("GATEBID_ENTSOE_TOKEN", TOKEN)
    yield services
    services.close()
