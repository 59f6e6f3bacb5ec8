"""Slow requests take turns under these limits, so that they never use up the threads that serve bids."""

from collections.abc import Awaitable, Callable
from functools import partial, wraps
from typing import ParamSpec, TypeVar

from anyio import CapacityLimiter, to_thread

P = ParamSpec("P")
T = TypeVar("T")

COMPUTING = CapacityLimiter(1)
"""A process computes on one core, so a second thread would only take time from the bids."""
LISTING = CapacityLimiter(2)
"""The board and all orders take a while for many assets, and must not wait behind a study."""
WRITING = CapacityLimiter(8)
"""A post may have to wait for its owner's lock."""


def limited_by(lane: CapacityLimiter) -> Callable[[Callable[P, T]], Callable[P, Awaitable[T]]]:
    def decorate(work: Callable[P, T]) -> Callable[P, Awaitable[T]]:
        @wraps(work)
        async def waiting(*arguments: P.args, **named: P.kwargs) -> T:
            return await to_thread.run_sync(partial(work, *arguments, **named), limiter=lane)

        return waiting

    return decorate
