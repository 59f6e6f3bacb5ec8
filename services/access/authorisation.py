"""What a key that is limited to some areas and assets can see of jobs, networks, lists and errors."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from services import store
from services.desk import Desk
from services.engine import Owners
from services.errors import GatebidError
from services.market import Network, OwnerKind
from services.studies.networks import Networks

Caller = Callable[[], store.Key | None]
"""The key of the request in hand."""

_NAMES_AN_OWNER = re.compile(r"(area|asset|network|members|river|zones|neighbours)\b")
_SUGGESTION = re.compile(r"Did you mean '[^']*'\? ?")
_OTHER_ASSET = re.compile(r"(The asset|member|member of) '([^']*)'")
_NETWORKS_A_READ = 200


def reaches_network(key: store.Key, network: Network, *, to_write: bool = False) -> bool:
    """A neighbour without a price of its own is an area, which is only ever read."""
    return all(key.reaches("area", zone.id, to_write=to_write) for zone in network.zones) and all(
        key.reaches("area", neighbour.id) for neighbour in network.neighbours if neighbour.price is None
    )


def reaches_job(database: store.Database, key: store.Key, job: store.Job, *, to_write: bool) -> bool:
    if job.kind == "simulate_network":
        return reaches_network(key, Network.model_validate(job.parameters["settings"]), to_write=to_write)
    with database.connection() as connection:
        owner = store.owner_by_id(connection, job.owner_id or 0)
    # An area's study of added wind can hold a river's schedule.
    if (river := job.parameters.get("river")) and not key.reaches("asset", river):
        return False
    return owner is not None and key.reaches(owner.kind, owner.name, to_write=to_write)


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
