"""Everything that the gateway can ask for."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from uuid import UUID

from services import store
from services.bidding import Bidding, Board, Orders, Readiness, readiness
from services.bidding.kinds.plant import Bids
from services.bidding.kinds.river import Rivers
from services.engine import JOB_KINDS, Answers, Imports, ModelSummary, Owners, rebuild_outdated, summarise
from services.errors import Conflict, NotFound
from services.forecasting import Forecasts
from services.ingest import BulkData, Data, Feeds, Mappings, Series
from services.market import DAY_AHEAD, Auction, OwnerKind
from services.scenarios import Scenarios
from services.studies.balancing import Simulations
from services.studies.networks import Networks
from services.studies.outlook import Outlooks
from services.studies.wind_effect import WindEffects


class Desk:
    """It holds no state that can go stale, so any number of processes can serve one database."""

    def __init__(
        self,
        database: store.Database,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        *,
        delegates: bool = False,
    ) -> None:
        """With `delegates`, solves and large draws are left to workers, and their absence is reported."""
        self.database, self.clock = database, clock
        self.owners = Owners(database)
        self.data = Data(database, clock)
        self.mappings = Mappings(database)
        self.bulk_data = BulkData(database, clock)
        self.series = Series(database)
        self.imports = Imports(database)
        self.feeds = Feeds(database, clock)
        self.answers = Answers(database, clock, solves=not delegates)
        self.forecasts = Forecasts(self.answers)
        self.scenarios = Scenarios(database, clock)
        self.simulations = Simulations(database, clock)
        self.wind_effects = WindEffects(database)
        self.networks = Networks(database, clock)
        self.bidding = Bidding(self.answers)
        self.orders = Orders(self.answers)
        self.board = Board(self.answers)
        self.bids = Bids(self.answers)
        self.outlooks = Outlooks(database, clock)
        self.rivers = Rivers(database, clock)

    def job(self, job_id: str) -> store.Job:
        try:
            key = UUID(job_id)
        except ValueError:
            job = None
        else:
            with self.database.connection() as connection:
                job = store.find_job(connection, key)
        if job is None:
            mend = "Use the id in a 202 reply. A job is kept for 30 days, or until its owner is deleted."
            raise NotFound(f"There is no job {job_id[:40]!r}.", field="id", mend=mend)
        return job

    def cancel(self, job_id: str) -> store.Job:
        """A running job stops when it next reports its progress."""
        job = self.job(job_id)
        if job.kind in JOB_KINDS and (refusal := JOB_KINDS[job.kind].cannot_cancel):
            raise Conflict(refusal[0], mend=refusal[1])
        with self.database.connection() as connection:
            store.update_job(connection, job.id, status="cancelled")
        return self.job(job_id)

    def models(self, kind: OwnerKind, name: str) -> list[ModelSummary]:
        return summarise(self.database, kind, name)

    def readiness(
        self, kind: OwnerKind, name: str, day: date | None, auction: Auction = DAY_AHEAD
    ) -> Readiness:
        return readiness(self.answers, kind, name, day, auction)

    def rebuild_outdated(self) -> None:
        rebuild_outdated(self.database)
