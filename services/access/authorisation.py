"""What a key that is limited to some areas and assets can see of jobs, networks, lists and errors."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from services import store
from services.desk import Desk
from services.engine import JOB_KINDS, Concern, Owners
from services.errors import GatebidError
from services.market import Network, OwnerKind
from services.studies.networks import Networks, network_concerns

Caller = Callable[[], store.Key | None]
"""The key of the request in hand."""

_NAMES_AN_OWNER = re.compile(r"(area|asset|network|members|river|zones|neighbours)\b")
_SUGGESTION = re.compile(r"Did you mean '[^']*'\? ?")
_OTHER_ASSET = re.compile(r"(The asset|member|member of) '([^']*)'")
_NETWORKS_A_READ = 200


def reaches_network(key: store.Key, network: Network, *, to_write: bool = False) -> bool:
    """Whether the key reaches every area of the network."""
    return _reaches_all(key, network_concerns(network), to_write)


def reaches_job(database: store.Database, key: store.Key, job: store.Job, *, to_write: bool) -> bool:
    """Whether the key reaches the job's area or asset, and all others that it concerns."""
    concerns = list(JOB_KINDS[job.kind].concerns(job)) if job.kind in JOB_KINDS else []
    with database.connection() as connection:
        if owner := store.owner_by_id(connection, job.owner_id or 0):
            concerns.append(Concern(owner.kind, owner.name, needs_write=True))
    return bool(concerns) and _reaches_all(key, concerns, to_write)


def _reaches_all(key: store.Key, concerns: Iterable[Concern], to_write: bool) -> bool:
    return all(key.reaches(each.kind, each.name, to_write=to_write and each.needs_write) for each in concerns)


def without_other_names(error: GatebidError, key: store.Key) -> GatebidError:
    """The error, less the owners that it suggests, and those that it blames if they are not the key's."""
    if not (key.is_limited and _NAMES_AN_OWNER.match(error.field or "")):
        return error
    cause = _OTHER_ASSET.sub(
        lambda found: found[0] if key.reaches("asset", found[2]) else f"{found[1]} (not this key's)",
        error.cause,
    )
    mend = _SUGGESTION.sub("", error.mend) or "Check the name."
    return type(error)(cause, mend=mend, field=error.field, row=error.row)


def as_seen_by(desk: Desk, caller: Caller) -> Desk:
    """The same desk, whose lists and jobs name only what the caller reaches."""
    return _SeenDesk(desk, caller)


class _SeenDesk(Desk):
    def __init__(self, desk: Desk, caller: Caller) -> None:
        vars(self).update(vars(desk))
        self._caller = caller
        self.owners = _SeenOwners(desk.database, caller)
        self.networks = _SeenNetworks(desk.database, desk.clock, caller)

    def job(self, job_id: str) -> store.Job:
        job, key = super().job(job_id), self._caller()
        if key and key.is_limited and job.result and job.kind in JOB_KINDS:
            return replace(job, result=JOB_KINDS[job.kind].result_for(job.result, key))
        if not (
            key and key.is_limited and job.problem and _NAMES_AN_OWNER.match(job.problem.get("field", ""))
        ):
            return job
        # The worker that looked for an owner which has since been deleted knew nothing of keys.
        texts = {name: _SUGGESTION.sub("", job.problem[name]) for name in ("detail", "mend")}
        return replace(job, problem=job.problem | texts)


class _SeenOwners(Owners):
    def __init__(self, database: store.Database, caller: Caller) -> None:
        super().__init__(database)
        self._caller = caller

    def page(self, kind: OwnerKind, *, after: str, limit: int) -> list[store.Owner]:
        key = self._caller()
        if key is None or not key.is_limited:
            return super().page(kind, after=after, limit=limit)
        names = key.assets if kind == "asset" else [*key.areas, *key.areas_of_assets]
        with self._database.connection() as connection:
            found = store.find_owners(connection, kind, sorted({name for name in names if name > after}))
            # Found one by one, a portfolio also knows whether its members are up to date.
            return [store.find_owner(connection, kind, owner.name) or owner for owner in found[:limit]]


class _SeenNetworks(Networks):
    def __init__(self, database: store.Database, clock: Callable[[], datetime], caller: Caller) -> None:
        super().__init__(database, clock)
        self._caller = caller

    def page(self, *, after: str, limit: int) -> dict[str, Network]:
        key = self._caller()
        if key is None or not key.is_limited:
            return super().page(after=after, limit=limit)
        seen: list[tuple[str, Network]] = []
        while len(seen) < limit and (found := super().page(after=after, limit=_NETWORKS_A_READ)):
            seen += [(name, network) for name, network in found.items() if reaches_network(key, network)]
            after = max(found)
        return dict(seen[:limit])
