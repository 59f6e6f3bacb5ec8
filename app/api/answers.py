"""What forecasts and bids share: their parameters, CSV, ETags and `at=`."""

import csv
import hashlib
import io
from datetime import date, datetime
from typing import Any, Literal

import orjson
from fastapi import Request, Response
from pydantic import BaseModel, Field

from app.api.notices import WithNotices, notice_headers
from app.api.parameters import Instant, StrictQuery
from app.api.problems import documented
from services.engine import Answer, Origin
from services.errors import Busy, CatchingUp, InvalidInput, NoForecast, NotFound, NoWorker
from services.market import instant, stamp
from services.notices import notices_of

RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}},
    304: {"description": "Unchanged since the ETag in `If-None-Match`"},
    **documented(NotFound, CatchingUp, NoForecast, Busy, NoWorker),
}


class AnswerQuery(StrictQuery):
    at: Instant | None = Field(None, description="Give only the period in which this instant lies.")
    origin: Origin | None = Field(
        None,
        description="`replay`: what the models say from the data stored now, without recording it. "
        "`live`: only what was served before the gate.",
    )
    format: Literal["json", "csv"] | None = Field(None, description="By default as the Accept header asks.")


class AnswerBase(WithNotices):
    day: date
    origin: Origin = Field(description="`live` if served before the gate and on record, else `replay`.")


class Period(BaseModel):
    start: datetime = Field(examples=["2026-01-14T23:00:00Z"])
    end: datetime = Field(examples=["2026-01-14T23:15:00Z"])


def reply(request: Request, query: AnswerQuery, answer: Answer) -> Response:
    if query.at is not None:
        answer = {**answer, "periods": [_period_at(answer, query.at)]}
    headers = {"Vary": "Accept", "Cache-Control": "private, no-cache"}
    if wants_csv(request, query.format):
        body, media_type = _csv(answer["periods"]), "text/csv"
        headers |= provenance(answer)
    else:
        body, media_type = orjson.dumps(answer), "application/json"
    headers["ETag"] = entity_tag(body + repr(headers).encode())
    if is_fresh(request, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return Response(body, media_type=media_type, headers=headers)


def provenance(answer: Answer) -> dict[str, str]:
    """Headers for a body that has no room for the origin and the notices."""
    origin = {"Gatebid-Origin": answer["origin"]} if "origin" in answer else {}
    return {**origin, **notice_headers(notices_of(answer))}


def wants_csv(request: Request, asked: str | None) -> bool:
    return asked == "csv" if asked else request.headers.get("accept", "").lower().startswith("text/csv")


def entity_tag(content: bytes) -> str:
    return f'"{hashlib.sha256(content).hexdigest()[:32]}"'


def is_fresh(request: Request, tag: str) -> bool:
    """Whether the client holds this very reply already."""
    held = [
        candidate.strip().removeprefix("W/")
        for candidate in request.headers.get("if-none-match", "").split(",")
    ]
    return tag in held or "*" in held


def _period_at(answer: Answer, at: datetime) -> dict[str, Any]:
    # Stamps in UTC sort as text.
    wanted, periods = stamp(instant(at)), answer["periods"]
    for period in periods:
        if period["start"] <= wanted < period["end"]:
            return period
    mend = f"Give an instant from {periods[0]['start']} and before {periods[-1]['end']}."
    raise InvalidInput(f"{wanted} is not in the delivery day {answer['day']}.", field="at", mend=mend)


def _csv(periods: list[dict[str, Any]]) -> bytes:
    rows = []
    for period in periods:
        flat = {name: value for name, value in period.items() if not isinstance(value, dict | list)}
        flat |= {f"q{level}": value for level, value in period.get("quantiles", {}).items()}
        flat |= {f"from_{name}": value for name, value in period.get("contributions", {}).items()}
        flat |= {f"{market}_mw": value for market, value in period.get("commitments", {}).items()}
        rows += [flat | point for point in period.get("points") or [{}]]
    text = io.StringIO()
    writer = csv.DictWriter(text, max(rows, key=len))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
