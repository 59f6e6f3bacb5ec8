"""What a desk can ask of an asset's backtest."""

from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, Field, ValidationError, WithJsonSchema

from services.bidding.models import Alpha, Strategy
from services.errors import InvalidInput
from services.evaluation.day_range import DayRange
from services.market import AUCTIONS, Auction, AuctionName, suggest

MOST_SOLVED_BIDS = 1500
"""Days times the strategies that solve a program every day."""
MOST_INTRADAY_DAYS = 731
_LONGEST_NAME = 60


Choice = TypeVar("Choice", bound=BaseModel)
"""One of a kind's strategies: a model with the field `strategy`, and the options that go with it."""


# Which parameters fit depends on the asset, so `named_choices` checks them.
_Strategy = Annotated[
    Any, WithJsonSchema({"anyOf": [{"type": "string", "enum": list(get_args(Strategy))}, {"type": "object"}]})
]


class BacktestRequest(DayRange):
    strategies: list[_Strategy] = Field(
        ["recommended"],
        min_length=1,
        max_length=12,
        description="Each is a strategy's name, or an object with `strategy`, the bid's other parameters and "
        "an optional `name`. A river has `recommended` and `point`, with the options of its day-ahead bid.",
    )
    markets: list[AuctionName] = Field(
        ["day_ahead"],
        max_length=len(AUCTIONS),
        description="The intraday auctions in which to trade the day-ahead position again, for at most "
        f"{MOST_INTRADAY_DAYS} days. The day-ahead auction is always included.",
    )
    alpha: Alpha = Field(0.05, description="The tail of the result's `cost_cvar`: the worst 5% of days.")

    @property
    def intraday_auctions(self) -> list[Auction]:
        """Those of `markets`, in the order of their gates."""
        return [each for each in AUCTIONS.values() if each.is_intraday and each.name in self.markets]


def named_choices(
    request: BacktestRequest, kind: type[Choice], check: Callable[[Choice], None] | None = None
) -> dict[str, Choice]:
    """One without a `name` goes by its strategy, and by its parameters too if another has that strategy."""
    asked: list[tuple[str | None, Choice]] = []
    for number, given in enumerate(request.strategies):
        place = f"strategies.{number}"
        if not isinstance(given, str | dict):
            mend = 'Give a name, or an object like {"strategy": "constrained", "value_band": 0.1}.'
            raise InvalidInput(f"{given!a:.40} is no strategy.", field=place, mend=mend)
        fields = {"strategy": given} if isinstance(given, str) else dict(given)
        name = fields.pop("name", None)
        if name is not None and not (
            isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME
        ):
            mend = f"Give 1 to {_LONGEST_NAME} printable characters."
            raise InvalidInput(f"{name!a:.40} is no name.", field=f"{place}.name", mend=mend)
        asked.append((name, _choice(fields, kind, check, place)))
    named: dict[str, Choice] = {}
    uses = Counter(_strategy(choice) for name, choice in asked if name is None)
    for number, (name, choice) in enumerate(asked):
        name = name or (_long_name(choice) if uses[_strategy(choice)] > 1 else _strategy(choice))
        if name in named:
            mend = "Leave one out, or give each its own `name`."
            raise InvalidInput(
                f"Two strategies are called {name!r}.", field=f"strategies.{number}", mend=mend
            )
        named[name] = choice
    return named


def parameters(choice: BaseModel) -> dict[str, Any]:
    return {"strategy": _strategy(choice), **choice.model_dump(mode="json", exclude_defaults=True)}


def _strategy(choice: BaseModel) -> str:
    return dict(choice)["strategy"]


def _long_name(choice: BaseModel) -> str:
    given = choice.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude={"strategy"})
    options = ",".join(f"{name}={value}" for name, value in given.items())
    return f"{_strategy(choice)}:{options}" if options else _strategy(choice)


def _choice(
    fields: dict[str, Any], kind: type[Choice], check: Callable[[Choice], None] | None, place: str
) -> Choice:
    known = get_args(kind.model_fields["strategy"].annotation)
    if (strategy := fields.get("strategy", known[0])) not in known:
        mend = f"{suggest(str(strategy)[:40], known)} Choose from {', '.join(known)}.".lstrip()
        raise InvalidInput(f"This asset has no strategy {strategy!a:.40}.", field=place, mend=mend)
    try:
        choice = kind.model_validate(fields)
        if check is not None:
            check(choice)
    except ValidationError as invalid:
        raise _refusal(invalid, place) from None
    except InvalidInput as refusal:
        raise InvalidInput(refusal.cause, field=f"{place}.{refusal.field}", mend=refusal.mend) from None
    return choice


def _refusal(invalid: ValidationError, place: str) -> InvalidInput:
    first = invalid.errors()[0]
    field = ".".join(map(str, (place, *first["loc"]))).encode(errors="replace").decode()[:80]
    if first["type"] == "extra_forbidden":
        mend = "Give only parameters that this asset's bid takes, and `name`."
        return InvalidInput(f"`{field}` is unknown here.", field=field, mend=mend)
    cause = f"`{field}` cannot be {first['input']!a:.80}."
    return InvalidInput(cause, field=field, mend=f"{first['msg']}.")
