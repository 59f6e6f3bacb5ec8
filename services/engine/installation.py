"""What every service is given."""

from collections.abc import Callable
from datetime import datetime
from typing import Protocol

from services import store


class Installation(Protocol):
    """A database and a clock, as `Desk` and `Answers` both have."""

    @property
    def database(self) -> store.Database: ...

    @property
    def clock(self) -> Callable[[], datetime]: ...
