"""The interface of every model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, ClassVar, Self

from services.engine.models.forecasts import Forecast
from services.engine.models.state import from_bytes, to_bytes
from services.engine.models.view import View
from services.market import Array


class Model(ABC):
    """A dataclass whose fields are the whole state, and whose defaults have learnt nothing.

    A step calls `learn` for each day on which a target has news, oldest first, and then `predict`.
    Results must follow from the views alone: no clock, no names, and no draw that is not seeded from the day.
    """

    name: ClassVar[str]
    version: ClassVar[int]
    """Raise it when the state's shape or the model's results change. Stored states are then rebuilt."""
    targets: ClassVar[tuple[str, ...]]
    """The series whose new values it learns from."""
    output: ClassVar[type[Forecast]]

    @abstractmethod
    def learn(self, view: View, day: date) -> None:
        """Take in the outcomes of `day` that are new in this view.

        A day can come in parts over several steps, late, out of order, or without having been predicted.
        """

    @abstractmethod
    def predict(self, view: View, day: date) -> Forecast:
        """Forecast a day within the horizon, or raise `NoForecast` with what is lacking.

        Every step asks for its own day, and the model may note that answer to score it later. Only some
        steps ask for the days after, so those must leave the state as it is.
        """

    def stand_ins(self, view: View) -> Mapping[str, Callable[[date], Array]]:
        """Series that the later models of this step read where none is posted: each gives a day's hours."""
        return {}

    def describe(self) -> dict[str, Any]:
        """What a desk may want to see of the state, as JSON: `inputs`, `weights` and `components`."""
        return {}

    def save(self) -> bytes:
        return to_bytes(self)

    @classmethod
    def load(cls, data: bytes) -> Self:
        return from_bytes(data, cls)
