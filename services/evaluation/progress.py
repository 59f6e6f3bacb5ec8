"""A backtest's progress, of which catching up the models may be the first half."""

from functools import partial

from services import store
from services.engine import catch_up, owner_of
from services.notices import Notice


def report_part(report: store.Report, start: float, length: float, share: float) -> None:
    """Report a share of one stretch of the work."""
    report(start + share * length)


def catch_up_first(database: store.Database, job: store.Job, report: store.Report) -> float:
    """Returns the share of the progress that this took.

    Records that await a replay would give figures that no GET will repeat.
    """
    with database.connection() as connection:
        owner = owner_of(connection, job)
    if owner.up_to_date:
        return 0.0
    share = 0.5
    catch_up(database, owner.id, partial(report_part, report, 0.0, share))
    return share


def overtaken_notice() -> Notice:
    """For a backtest during which its area or asset changed."""
    said = "Data arrived during the backtest. If it was about these days, run it again."
    return Notice.warning("data_arrived_meanwhile", said)
