"""Lists that come a page at a time."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from fastapi import Request
from pydantic import BaseModel, Field

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The next page's URL, or null on the last page.", examples=[None])


def link(request: Request, **changed: Any) -> str:
    """This request's URL with some parameters changed. It is relative, so it holds behind a proxy."""
    url = request.url.include_query_params(**changed)
    return f"{url.path}?{url.query}"


def page(request: Request, items: Sequence[Any], limit: int) -> Page[Any]:
    """`items` have an `id`, and were fetched with one to spare."""
    more = len(items) > limit
    return Page(items=list(items[:limit]), next=link(request, after=items[limit - 1].id) if more else None)
