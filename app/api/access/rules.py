"""What each route asks of a key. A route that no rule covers is for admin keys alone."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, get_args

from fastapi import Request
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool

from app.api.access.guard import caller
from app.api.access.sites import SAFE_METHODS
from services.access import Audit, reaches_job, reaches_network
from services.desk import Desk
from services.errors import Forbidden, GatebidError, NotFound
from services.market import Network, OwnerKind
from services.store import Key, KeyScope

Subject = Literal["area", "asset", "network", "job", "nothing", "everything", "keys"]
"""What a route is about. A limited key can use those about `nothing`: they hold no data, or filter it."""

_BY_PREFIX: dict[str, Subject] = {
    "/v1/areas/{area}": "area",
    "/v1/assets/{asset}": "asset",
    "/v1/networks/{network}": "network",
    "/v1/jobs/{id}": "job",
    "/v1/mappings": "everything",
    "/v1/keys": "keys",
    "/v1/audit": "keys",
    "/v1/desk/{day}": "nothing",
    "/docs": "nothing",
}
_BY_PATH: dict[str, Subject] = {
    "/v1/areas": "nothing",
    "/v1/assets": "nothing",
    "/v1/networks": "nothing",
    "/v1/bids": "nothing",
    "/v1/data": "nothing",
    "/metrics": "everything",
}
_STORE_NOTHING = {"/v1/assets/{asset}/orders/{day}/nordpool", "/v1/bids"}
OWNER_FIELDS: dict[str, OwnerKind] = {
    "area": "area",
    "neighbours": "area",
    "asset": "asset",
    "members": "asset",
    "storage_member": "asset",
    "river": "asset",
}
"""The query parameters and body fields that name another owner, which the route then reads."""
_SCOPES: tuple[KeyScope, ...] = get_args(KeyScope)
_LONGEST_AUDITED_PATH = 1000


def subject_of(path: str) -> Subject | None:
    prefixed = (subject for prefix, subject in _BY_PREFIX.items() if f"{path}/".startswith(f"{prefix}/"))
    return _BY_PATH.get(path) or next(prefixed, None)


def is_write(method: str, path: str) -> bool:
    return method not in SAFE_METHODS and path not in _STORE_NOTHING


def scope_for(method: str, path: str) -> KeyScope:
    if subject_of(path) in (None, "keys"):
        return "admin"
    return "write" if is_write(method, path) else "read"


async def authorise(request: Request) -> None:
    """Audit a write, and refuse what the key may not do. An owner's GET touches no database here."""
    if (key := caller.get()) is None:
        return
    route = request.scope["route"]
    writes = is_write(request.method, route.path)
    if writes:
        await run_in_threadpool(_audit, request, key, asks_for_job=route.status_code == 202)
    needed = scope_for(request.method, route.path)
    if _SCOPES.index(key.scope) < _SCOPES.index(needed):
        cause = f"This needs the scope `{needed}`, and the key has `{key.scope}`."
        raise Forbidden(cause, mend=f"Use a key with the scope `{needed}`.")
    if key.is_limited:
        await _check_reach(request, key, subject_of(route.path), writes)


def _audit(request: Request, key: Key, *, asks_for_job: bool) -> None:
    # As it was sent, since the decoded path can hold bytes that no text column takes.
    sent = b"?".join(filter(None, [request.scope["raw_path"], request.scope["query_string"]]))
    request.state.audit_entry = Audit(request.app.state.desk.database).begin(
        key,
        method=request.method,
        path=sent[:_LONGEST_AUDITED_PATH].decode("ascii", "backslashreplace"),
        address=request.client and request.client.host,
        most_jobs=request.app.state.access.job_limit if asks_for_job else None,
    )


async def _check_reach(request: Request, key: Key, subject: Subject | None, writes: bool) -> None:
    desk, named = request.app.state.desk, request.path_params
    body = await _json(request)
    match subject:
        case "area" | "asset":
            _check_owner(key, subject, named[subject], subject, to_write=writes)
            for field, name in _other_owners(request, body):
                _check_owner(key, OWNER_FIELDS[field], name, field, to_write=False)
        case "network":
            is_put = request.method == "PUT"
            await run_in_threadpool(_check_network, desk, key, named["network"], writes, may_be_new=is_put)
            if is_put:
                _check_new_network(key, body)
        case "job":
            await run_in_threadpool(_check_job, desk, key, named["id"], writes)
        case "nothing":
            if (area := request.query_params.get("area")) is not None:
                _check_owner(key, "area", area, "area", to_write=False)
        case _:
            raise Forbidden(
                "This covers all areas and assets.", mend="Use a key that is not limited to some."
            )


async def _json(request: Request) -> dict[str, Any]:
    """The body, if the route takes a model. Others stream a file, which names no owner."""
    if request.scope["route"].body_field is not None:
        with suppress(ValueError, RecursionError):
            return body if isinstance(body := await request.json(), dict) else {}
    return {}


def _other_owners(request: Request, body: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for field, value in (*request.query_params.multi_items(), *body.items()):
        if field in OWNER_FIELDS:
            # Whatever else it holds names no one: an asset's own `river` is its plants.
            yield from (
                (field, name)
                for name in (value if isinstance(value, list) else [value])
                if isinstance(name, str)
            )


def _check_owner(key: Key, kind: OwnerKind, name: str, field: str, *, to_write: bool) -> None:
    if not key.reaches(kind, name, to_write=to_write):
        raise _out_of_reach(f"the {kind} {name!a:.70}", field, to_write)


def _check_network(desk: Desk, key: Key, name: str, to_write: bool, *, may_be_new: bool) -> None:
    try:
        is_reached = name.isprintable() and reaches_network(key, desk.networks.get(name), to_write=to_write)
    except NotFound:
        is_reached = may_be_new
    if not is_reached:
        raise _out_of_reach(f"a network {name!a:.70}", "network", to_write)


def _check_new_network(key: Key, body: dict[str, Any]) -> None:
    try:
        network = Network.model_validate(
            {field: body[field] for field in Network.model_fields if field in body}
        )
    except ValidationError:
        # The route refuses it too, and says why.
        return
    if not reaches_network(key, network, to_write=True):
        raise _out_of_reach("a network of these areas", "zones", to_write=True)


def _check_job(desk: Desk, key: Key, job_id: str, to_write: bool) -> None:
    if not reaches_job(desk.database, key, desk.job(job_id), to_write=to_write):
        raise _out_of_reach("this job", "id", to_write)


def _out_of_reach(what: str, field: str, to_write: bool) -> GatebidError:
    cause = (
        f"The key is limited to some areas and assets, and cannot {'change' if to_write else 'read'} {what}."
    )
    return Forbidden(cause, field=field, mend="Check the name, or use a key that covers it.")
