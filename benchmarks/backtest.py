"""Time and memory to backtest three strategies over 1 to 10 simulated years. Needs no data set."""

import multiprocessing
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.memory import peak_mb_until
from services import store
from services.desk import Desk
from services.engine import MODEL_BY_NAME, handlers
from services.engine.models import Forecast, replay, to_bytes
from services.evaluation import BacktestRequest, start_backtest
from services.market import AreaSettings, AssetSettings, Values
from services.operations import simulate

_FIRST, _YEAR, _WARM_UP = date(2010, 1, 1), timedelta(days=365), timedelta(days=30)
_SIZES = {"year": 1, "five_years": 5, "ten_years": 10}
_YEARS = max(_SIZES.values())
_STRATEGIES = ["recommended", "quantile", {"strategy": "constrained", "value_band": 0.1}]
# On the UTC clock all days have one length, so a year's records fit any other year.
_AREA = AreaSettings(timezone="UTC", currency="EUR", resolution="PT1H", settlement="dual", simulated=True)


def run(data: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    with (
        tempfile.TemporaryDirectory(prefix="gatebid-") as folder,
        store.embedded_database(Path(folder) / "database") as url,
    ):
        _fill(url)
        for label, years in _SIZES.items():
            # A fresh process for each size, so that its memory is the job's alone.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                seconds, peak_mb = process.submit(_backtest, url, years).result()
            figures |= {f"{label}_seconds": round(seconds, 2), f"{label}_peak_memory_mb": round(peak_mb)}
    return figures


def _fill(url: str) -> None:
    with closing(store.Database(url)) as database:
        database.migrate()
        owners = Desk(database).owners
        area, _ = owners.put_area("simulated", _AREA)
        farm, _ = owners.put_asset("farm", AssetSettings(kind="wind", area="simulated", capacity_mw=100))
        world = simulate(area.area, _FIRST - _WARM_UP, _FIRST + _YEAR - timedelta(days=1))
        with database.transaction() as connection:
            _store_years(connection, area, world.market, ["two_step", "ridge"])
            _store_years(connection, farm, world.farm, ["production"])


def _store_years(
    connection: store.Connection, owner: store.Owner, series: Mapping[str, Values], models: Sequence[str]
) -> None:
    """Fold one year through the live models, and store its values and records again for every year."""
    steps = replay([MODEL_BY_NAME[name]() for name in models], owner.area, series, owner.asset)
    records = [
        store.Record(day, name, MODEL_BY_NAME[name].version, to_bytes(output), None)
        for step in steps
        for (name, day), output in step.items()
        if _FIRST <= day < _FIRST + _YEAR and isinstance(output, Forecast)
    ]
    if len(records) != len(models) * _YEAR.days:
        raise RuntimeError("A model has no forecast for some day, which would make the bids too cheap.")
    kept = {name: values[values.start >= np.datetime64(_FIRST)] for name, values in series.items()}
    for later in (year * _YEAR for year in range(_YEARS)):
        shift = np.timedelta64(later)
        moved = {
            name: Values(each.start + shift, each.end + shift, each.value, each.known_at + shift)
            for name, each in kept.items()
        }
        write = store.add_write(connection, owner.id, datetime.now(UTC), None, sum(map(len, moved.values())))
        store.add_values(connection, owner.id, write, moved)
        repeated = [record._replace(day=record.day + later) for record in records]
        store.replace_records(connection, owner.id, _FIRST + later, _FIRST + later + _YEAR, repeated)


def _backtest(url: str, years: int) -> tuple[float, float]:
    """From accepting the request until its stored result has been read back."""
    days, done = years * _YEAR.days, threading.Event()
    span = {"from": str(_FIRST), "to": str(_FIRST + timedelta(days=days - 1))}
    request = BacktestRequest.model_validate({**span, "strategies": _STRATEGIES})
    with closing(store.Database(url)) as database, ThreadPoolExecutor(1) as sampler:
        desk, peak = Desk(database), sampler.submit(peak_mb_until, done)
        try:
            began = time.perf_counter()
            job = start_backtest(desk, "farm", request)
            store.run_job(database, handlers(database), job.id, lambda: False)
            job = desk.job(str(job.id))
            seconds = time.perf_counter() - began
        finally:
            done.set()
    if job.result is None or len(job.result["days"]) != days:
        raise RuntimeError(f"The backtest did not settle every day: {job.problem}")
    return seconds, peak.result()
