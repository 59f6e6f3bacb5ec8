"""The `warnings` and `notices` that replies carry."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from services.notices import Severity, merge_notices, notice_fields, notices_of


class Notice(BaseModel):
    """One thing that the desk should know about an answer."""

    code: str = Field(description="Stable, and listed in the manual.", examples=["simulated_data"])
    severity: Severity = Field(
        description="`blocking`: a person must look before the order is sent. `warning`: the answer is "
        "weaker than usual. `info`: worth knowing.",
        examples=["warning"],
    )
    message: str = Field(examples=["This area's data is simulated. Do not trade on it."])
    assets: list[str] = Field([], description="The assets concerned, where the reply covers several.")
    periods: list[datetime] = Field([], description="The starts of the periods concerned, if only some are.")

    @model_serializer(mode="wrap")
    def _only_what_applies(self, serialise: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace this model's schema in the OpenAPI description.
        return {name: value for name, value in serialise(self).items() if value != []}


class WithNotices(BaseModel):
    """A reply with notices. It can be built from anything whose `warnings` are the services' notices."""

    warnings: list[str] = Field(description="The notices, as plain sentences.", examples=[[]])
    notices: list[Notice] = Field(
        description="The gravest come first, and like ones are merged.", examples=[[]]
    )

    @model_validator(mode="before")
    @classmethod
    def _derive_notices(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            given = {name: getattr(given, name) for name in cls.model_fields if hasattr(given, name)}
        return {**given, **notice_fields(notices_of(given))}


def notice_headers(notices: Iterable[str]) -> dict[str, str]:
    """Headers for a body that has no room for notices, such as CSV."""
    merged = merge_notices(notices)
    codes = dict.fromkeys(f"{notice.code};severity={notice.severity}" for notice in merged)
    return {"Gatebid-Warnings": json.dumps(merged), "Gatebid-Notices": ", ".join(codes)}
