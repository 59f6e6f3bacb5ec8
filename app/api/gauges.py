"""The gauges that are read from the database at each scrape, so that every gateway gives the same."""

import threading
from collections.abc import Iterable, Iterator, Sequence

from prometheus_client.core import GaugeMetricFamily

from services.desk import Desk
from services.errors import DatabaseUnavailable
from services.operations import Metrics, read_metrics

_OF_QUEUE = {
    "worker_up": ("has_worker", "1 if at least one worker takes the queue's jobs."),
    "jobs_queued": ("queued", "Jobs that wait for a worker."),
    "jobs_running": ("running", "Jobs that a worker has taken."),
    "jobs_failed": ("failed", "Jobs that were enqueued in the last hour and have failed."),
    "oldest_queued_job_seconds": ("oldest_queued_seconds", "The age of the oldest waiting job, or 0."),
}
_OF_AREA = {
    "gate_seconds": ("gate_seconds", "Time until the next gate closure."),
    "spot_forecast_ready": ("forecast_ready", "1 if the next gate's day has a spot forecast."),
    "area_up_to_date": ("up_to_date", "1 if the area's models have taken in all data."),
    "assets": ("assets", "Assets in the area."),
    "assets_unready": ("assets_unready", "Assets with no bid for the next gate."),
    "scheduled_run_missed": ("run_missed", "1 if the last run that was due before a gate did not happen."),
    "scheduled_run_left_out": ("run_left_out", "Answers that the last run could not put on record."),
    "assets_behind": ("assets_behind", "Assets whose models are catching up."),
}


class Gauges:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        # However many scrape at once, they use one connection and one core.
        self._turn = threading.Lock()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self._turn:
                found = read_metrics(self._desk.database, self._desk.clock(), self._desk.board)
        except DatabaseUnavailable:
            found = None
        yield _gauge("database_up", "1 if the database answered this scrape.", [], [((), found is not None)])
        if found:
            yield from _gauges(found)


def _gauges(found: Metrics) -> Iterator[GaugeMetricFamily]:
    for name, (field, meaning) in _OF_QUEUE.items():
        of_queues = {(queue,): getattr(state, field) for queue, state in found.queues.items()}
        yield _gauge(name, meaning, ["queue"], of_queues.items())
    for name, (field, meaning) in _OF_AREA.items():
        yield _gauge(name, meaning, ["area"], [((area.name,), getattr(area, field)) for area in found.areas])
    yield _gauge(
        "bid_ready",
        "1 if the asset has a bid for the next gate.",
        ["area", "asset"],
        found.bids_ready.items(),
    )
    yield _gauge(
        "data_age_seconds",
        "Time since the end of the series' last period. Negative while it reaches into the future.",
        ["kind", "owner", "area", "series"],
        [(last[:4], (found.now - last.end).total_seconds()) for last in found.series_ends],
    )
    yield _gauge(
        "feed_series_stopped",
        "1 if a series of a repeating feed is overdue.",
        ["kind", "owner", "source", "series"],
        found.feed_series_stopped.items(),
    )
    yield _gauge(
        "spot_error_per_mwh",
        "Mean absolute error of the spot forecast over the last 7 days, in the area's currency.",
        ["area", "model"],
        [((area.name, model), error) for area in found.areas for model, error in area.spot_errors.items()],
    )
    yield _gauge(
        "production_error_ratio",
        "Mean absolute error of the production forecast over the last 7 days, as a share of capacity.",
        ["area", "asset"],
        found.production_errors.items(),
    )


def _gauge(
    name: str, meaning: str, labels: Sequence[str], samples: Iterable[tuple[Sequence[str], float]]
) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"gatebid_{name}", meaning, labels=labels)
    for label_values, value in samples:
        family.add_metric(label_values, float(value))
    return family
