"""How a solver learns that nobody waits for its answer any longer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

interruption_check: ContextVar[Callable[[], None] | None] = ContextVar("interruption_check", default=None)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Every `Program` made in the block calls `check` regularly as it solves, and ends if that raises."""
    token = interruption_check.set(check)
    try:
        yield
    finally:
        interruption_check.reset(token)
