"""One day's update of all of an area's models on a real database, against one day's refit of LEAR."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.datasets import open_benchmark_settings, read_series, read_text
from benchmarks.lear import WINDOW_DAYS, refit_and_forecast
from services import store
from services.desk import Desk
from services.engine import catch_up
from services.market import CLOCK_HOURS, Area

_MARKET = "np"
_TIMED_DAYS = 30


def run(data: Path) -> dict[str, float]:
    # The refit is timed on both sides of the updates, so that a change in the machine's load hits both.
    before = _refit_seconds(data)
    updates = _update_seconds(data)
    refit, update = statistics.mean([before, _refit_seconds(data)]), statistics.median(updates)
    return {
        "lear_refit_over_update": round(refit / update, 1),
        "lear_refit_seconds": round(refit, 2),
        "update_seconds": round(update, 4),
        "slowest_update_seconds": round(max(updates), 4),
    }


def _refit_seconds(data: Path) -> float:
    series = read_series(data, f"epf-{_MARKET}", Area(open_benchmark_settings(_MARKET).completed(_MARKET)))
    tables = {name: values.value.reshape(-1, CLOCK_HOURS) for name, values in series.items()}
    prices = tables.pop("spot_price")[:-1]
    began = time.perf_counter()
    forecast = refit_and_forecast(prices, list(tables.values()))
    seconds = time.perf_counter() - began
    if not np.isfinite(forecast).all():
        raise RuntimeError("LEAR gave no forecast.")
    return seconds


def _update_seconds(data: Path) -> list[float]:
    """After as much history as LEAR reads, post a day's prices with the next day's inputs, day by day."""
    header, *rows = read_text(data, f"epf-{_MARKET}").splitlines()
    names = header.split(",")
    cells = np.array([row.split(",") for row in rows[-(WINDOW_DAYS + _TIMED_DAYS + 1) * CLOCK_HOURS :]])
    days = cells.reshape(-1, CLOCK_HOURS, len(names))
    prices, inputs = days.copy(), days.copy()
    prices[..., [name not in ("start", "spot_price") for name in names]] = ""
    inputs[..., names.index("spot_price")] = ""

    def table(*parts: np.ndarray) -> bytes:
        return "\n".join([header, *map(",".join, np.vstack(parts))]).encode()

    seconds = []
    with (
        tempfile.TemporaryDirectory(prefix="gatebid-") as folder,
        store.embedded_database(Path(folder)) as url,
    ):
        database = store.Database(url)
        try:
            database.migrate()
            desk = Desk(database)
            area, _ = desk.owners.put_area(_MARKET, open_benchmark_settings(_MARKET))
            desk.data.post("area", _MARKET, table(*days[:WINDOW_DAYS], inputs[WINDOW_DAYS]))
            catch_up(database, area.id)
            for day in range(WINDOW_DAYS, len(days) - 1):
                content = table(prices[day], inputs[day + 1])
                began = time.perf_counter()
                receipt = desk.data.post("area", _MARKET, content)
                seconds.append(time.perf_counter() - began)
                if receipt.job or not receipt.stored or not desk.owners.get("area", _MARKET).up_to_date:
                    raise RuntimeError("The post did not bring the models up to date.")
        finally:
            database.close()
    return seconds
