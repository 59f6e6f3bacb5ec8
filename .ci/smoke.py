"""A quick use of an installed Gatebid that touches each of its dependencies. Its data is simulated."""

import io
import os
import pkgutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import pandas as pd

from gatebid import Client, Owner, to_frame

COMMAND = Path(sys.executable).with_name("gatebid")
# The caller's own settings must not point this server at a real database.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("GATEBID_")}
AREA, FARM = Owner("area", "DK1"), Owner("asset", "farm")


def import_everything() -> None:
    """Many modules are imported only when a command or a job needs them."""
    for package in ("app", "services"):
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)


def check_calendars() -> None:
    """Every preset's time zone and holidays are known."""
    from services.market import Area, AreaSettings
    from services.market.presets import PRESETS

    for preset in PRESETS:
        assert Area(AreaSettings(preset=preset).completed(preset)).is_holiday(date(2026, 1, 1)), preset


@contextmanager
def running_server() -> Iterator[str]:
    """The URL of `gatebid serve` on a new embedded database."""
    with TemporaryDirectory() as folder:
        serve = [COMMAND, "serve", "--port", "0", "--data-dir", Path(folder, "the data")]
        with subprocess.Popen(serve, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                ready = next(line for line in server.stdout if line.startswith("Gatebid is ready"))
                yield ready.split()[4]
            finally:
                server.terminate()


def post_history(client: Client) -> None:
    """Two weeks of prices and production, and a forecast that covers the next auction."""
    today = pd.Timestamp(datetime.now(UTC).date(), tz=UTC)
    hours = pd.date_range(today - timedelta(days=14), today + timedelta(days=4), freq="h")
    random, past = np.random.default_rng(0), hours < today
    spot = 50 + 10 * random.normal(size=len(hours))
    prices = pd.DataFrame(
        {"spot_price": spot, "imbalance_price": spot + random.normal(size=len(hours))}, hours
    )
    forecast = pd.Series(random.uniform(10, 90, len(hours)), hours, name="production_forecast")
    client.put(AREA, {"simulated": True})
    client.put(FARM, {"kind": "wind", "area": AREA.id, "capacity_mw": 100})
    parquet = io.BytesIO()
    prices[past].rename_axis("start").reset_index().to_parquet(parquet)
    for receipt in (
        client.upload(AREA, "prices.parquet", parquet.getvalue()),
        client.post_frame(FARM, (forecast[past] * random.uniform(0.9, 1.1, past.sum())).rename("production")),
        client.upload(FARM, "forecast.csv", forecast.rename_axis("start").to_csv().encode()),
    ):
        if receipt["job"]:
            client.finish(receipt["job"])


def use(client: Client) -> None:
    """Bids, a solve, two jobs, the pages and the command line."""
    for strategy in ("recommended", "cvar"):
        assert to_frame(client.bid(FARM, strategy=strategy))["bid_mw"].between(0, 100).all()
    last = datetime.now(UTC).date() - timedelta(days=2)
    assert client.result(client.start_scores(AREA, last - timedelta(days=1), last))["models"]
    assert client.result(client.start_backtest(FARM, last - timedelta(days=1), last))["strategies"]
    for path in ("/", "/docs", "/openapi.json", "/metrics"):
        httpx.get(client.url + path, follow_redirects=True, trust_env=False, timeout=60).raise_for_status()
    for words in (["--help"], ["bid", "--help"], ["order", "--asset", FARM.id, "--url", client.url]):
        subprocess.run([COMMAND, *words], env=ENVIRONMENT, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    import_everything()
    check_calendars()
    with running_server() as url, Client(url, key="") as connected:
        post_history(connected)
        use(connected)
    print("The smoke test passed.")
