"""One and ten million simulated values from CSV into a real database. Needs no data set."""

import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.memory import peak_mb_until
from services import store
from services.desk import Desk
from services.market import MINUTE, AreaSettings

_SERIES = ["spot_price", "load", "wind", "solar", *(f"input{number}_forecast" for number in range(16))]
_SIZES = {"million": 1_000_000, "ten_million": 10_000_000}


def run(data: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    for label, values in _SIZES.items():
        # A fresh process for each size, so that its memory is the post's alone.
        with (
            tempfile.TemporaryDirectory(prefix="gatebid-") as folder,
            store.embedded_database(Path(folder) / "database") as url,
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process,
        ):
            table = Path(folder) / "table.csv"
            _write_table(table, values // len(_SERIES))
            seconds, peak_mb = process.submit(_post, url, table, values).result()
        figures |= {f"{label}_seconds": round(seconds, 1), f"{label}_peak_memory_mb": round(peak_mb)}
    return figures


def _write_table(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    starts = np.datetime64("2010-01-01T00:00:00") + np.arange(rows) * 15 * MINUTE
    line = "%sZ" + ",%.2f" * len(_SERIES) + "\n"
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(["start", *_SERIES]) + "\n")
        for start in starts:
            file.write(line % (start, *random.uniform(0, 3000, len(_SERIES)).tolist()))


def _post(url: str, table: Path, values: int) -> tuple[float, float]:
    database, done = store.Database(url), threading.Event()
    with ThreadPoolExecutor(1) as sampler:
        peak = sampler.submit(peak_mb_until, done)
        try:
            database.migrate()
            desk = Desk(database)
            desk.owners.put_area("DK1", AreaSettings())
            began = time.perf_counter()
            receipt = desk.data.post("area", "DK1", table.read_bytes())
            seconds = time.perf_counter() - began
        finally:
            done.set()
            database.close()
    if receipt.stored != values:
        raise RuntimeError(f"The post stored {receipt.stored} of {values} values.")
    return seconds, peak.result()
