"""Saved options for reading files."""

from typing import Annotated

from fastapi import APIRouter, Body, Path, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.owners import Listing
from app.api.pages import Page, page
from app.api.parameters import TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.ingest import ReadOptions
from services.market import ID_PATTERN

router = APIRouter(prefix="/v1/mappings", tags=["data"])

_OPTIONS = {"timezone": "UTC", "unit": "kW", "columns": "Stamp:start,Power:production", "others": "ignore"}

MappingId = Annotated[str, Path(pattern=ID_PATTERN, description="The mapping's name.", examples=["scada"])]


class Mapping(BaseModel):
    """The options that read one kind of file."""

    id: str = Field(examples=["scada"])
    options: ReadOptions = Field(examples=[_OPTIONS])


@router.put("/{mapping}", responses={201: {"model": Mapping}, **documented()})
def put_mapping(
    desk: TheDesk,
    mapping: MappingId,
    response: Response,
    options: Annotated[ReadOptions, Body(examples=[_OPTIONS])],
) -> Mapping:
    """Save the options of a post, or replace them. A post to any area or asset can then give `mapping`."""
    response.status_code = 201 if desk.mappings.put(mapping, options) else 200
    return Mapping(id=mapping, options=options)


@router.get("/{mapping}", responses=documented(NotFound))
def get_mapping(desk: TheDesk, mapping: MappingId) -> Mapping:
    """A mapping's options."""
    return Mapping(id=mapping, options=desk.mappings.get(mapping))


@router.delete("/{mapping}", status_code=204, responses=documented(NotFound))
def delete_mapping(desk: TheDesk, mapping: MappingId) -> None:
    """Delete a mapping. What was imported with it stays."""
    desk.mappings.delete(mapping)


@router.get("", responses=documented())
def list_mappings(desk: TheDesk, request: Request, query: Annotated[Listing, Query()]) -> Page[Mapping]:
    """All mappings, by name."""
    found = desk.mappings.page(after=query.after or "", limit=query.limit + 1)
    return page(request, [Mapping(id=name, options=options) for name, options in found.items()], query.limit)
