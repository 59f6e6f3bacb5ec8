"""Waiting for a worker's reply, with no thread and no connection held meanwhile."""

from collections import Counter
from contextlib import suppress
from typing import TypeVar

import anyio
from anyio import to_thread
from fastapi import Request
from pydantic import BaseModel

from app.api.concurrency import COMPUTING
from services.bidding import BidRead
from services.desk import Desk
from services.engine import Answers, HeavyRead, abandon_read, collect_reply
from services.errors import Busy, DatabaseUnavailable, NoWorker

P = TypeVar("P", bound=BaseModel)

MOST_WAITING = 8
"""How many reads of one queue a gateway process lets wait at once."""
_LONGEST_WAIT_SECONDS = 240
_DEFAULT_BID_WAIT_SECONDS = 5
_LEAST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.005, 0.25

_waiting: Counter[str] = Counter()


async def delegated(request: Request, desk: Desk, read: HeavyRead[P], parameters: P) -> bytes:
    """The reply to a heavy read. A desk without workers computes it here, one at a time."""
    if desk.answers.solves:
        return await to_thread.run_sync(read.compute, desk.answers, parameters, limiter=COMPUTING)
    if isinstance(parameters, BidRead) and await to_thread.run_sync(parameters.is_due, desk.answers):
        return await _default_bid(request, desk, read, parameters)
    if _waiting[read.queue] >= MOST_WAITING:
        cause = f"{MOST_WAITING} requests that need a solve or a large draw are under way already."
        raise Busy(cause, mend="Ask again in a moment. The default bids and orders are not held up.")
    _waiting[read.queue] += 1
    try:
        return await _sent_and_collected(request, desk, read, parameters)
    finally:
        _waiting[read.queue] -= 1


async def _default_bid(request: Request, desk: Desk, read: HeavyRead[P], parameters: P) -> bytes:
    """The desk must get its bid by the gate, so if the workers are down or busy it is solved here.

    That takes a fraction of a second, one at a time, and its result is kept for every process.
    """
    with anyio.move_on_after(_DEFAULT_BID_WAIT_SECONDS), suppress(NoWorker):
        return await _sent_and_collected(request, desk, read, parameters)
    answers = Answers(desk.database, desk.clock)
    return await to_thread.run_sync(read.compute, answers, parameters, limiter=COMPUTING)


async def _sent_and_collected(request: Request, desk: Desk, read: HeavyRead[P], parameters: P) -> bytes:
    job_id, sent_at = await to_thread.run_sync(read.send, desk.database, parameters), anyio.current_time()
    try:
        while (waited := anyio.current_time() - sent_at) < _LONGEST_WAIT_SECONDS:
            await anyio.sleep(min(max(waited / 10, _LEAST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS))
            if await request.is_disconnected():
                raise Busy(
                    "The caller left before the reply was ready.", mend="Wait longer, or ask for less."
                )
            if (content := await to_thread.run_sync(collect_reply, desk.database, job_id)) is not None:
                return content
        cause = f"No worker finished this request within {_LONGEST_WAIT_SECONDS} seconds."
        raise Busy(cause, mend="Ask for less, or add a worker.")
    finally:
        with anyio.CancelScope(shield=True), suppress(DatabaseUnavailable):
            await to_thread.run_sync(abandon_read, desk.database, job_id)
