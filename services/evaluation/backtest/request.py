"""What a desk can ask of an asset's backtest."""

from collections import Counter
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import Field, ValidationError, WithJsonSchema

from services.bidding import Alpha, Strategy, check_request
from services.errors import InvalidInput
from services.evaluation.day_range import TEN_YEARS, DayRange
from services.market import suggest
from services.pipeline import BidChoice, DayAheadRequest

MOST_SOLVED_BIDS = 1500
"""Days times the strategies that solve a program every day."""
MOST_RIVER_DAYS = 92
_LONGEST_NAME = 60


class RiverChoice(DayAheadRequest):
    """`recommended` is the day-ahead bid. `point` sells the best schedule for the price's point forecast."""

    strategy: Literal["recommended", "point"] = "recommended"
    paths: None = None


Choice = TypeVar("Choice", BidChoice, RiverChoice)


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
    alpha: Alpha = Field(0.05, description="The tail of the result's `cost_cvar`: the worst 5% of days.")


def check_size(request: BacktestRequest, *, river: bool) -> None:
    most = MOST_RIVER_DAYS if river else TEN_YEARS
    if river:
        named_choices(request, RiverChoice)
    elif solved := sum(choice.needs_paths for choice in named_choices(request, BidChoice).values()):
        most = min(most, MOST_SOLVED_BIDS // solved)
    request.check(most)


def named_choices(request: BacktestRequest, kind: type[Choice]) -> dict[str, Choice]:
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
        asked.append((name, _choice(fields, kind, place)))
    named: dict[str, Choice] = {}
    uses = Counter(choice.strategy for name, choice in asked if name is None)
    for number, (name, choice) in enumerate(asked):
        name = name or (_long_name(choice) if uses[choice.strategy] > 1 else choice.strategy)
        if name in named:
            mend = "Leave one out, or give each its own `name`."
            raise InvalidInput(
                f"Two strategies are called {name!r}.", field=f"strategies.{number}", mend=mend
            )
        named[name] = choice
    return named


def parameters(choice: BidChoice | RiverChoice) -> dict[str, Any]:
    return {"strategy": choice.strategy, **choice.model_dump(mode="json", exclude_defaults=True)}


def _long_name(choice: BidChoice | RiverChoice) -> str:
    given = choice.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude={"strategy"})
    options = ",".join(f"{name}={value}" for name, value in given.items())
    return f"{choice.strategy}:{options}" if options else choice.strategy


def _choice(fields: dict[str, Any], kind: type[Choice], place: str) -> Choice:
    known = get_args(kind.model_fields["strategy"].annotation)
    if (strategy := fields.get("strategy", known[0])) not in known:
        mend = f"{suggest(str(strategy)[:40], known)} Choose from {', '.join(known)}.".lstrip()
        raise InvalidInput(f"This asset has no strategy {strategy!a:.40}.", field=place, mend=mend)
    try:
        choice = kind.model_validate(fields)
        if isinstance(choice, BidChoice):
            _check_bid(choice)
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


def _check_bid(choice: BidChoice) -> None:
    check_request(choice)
    if choice.risk:
        cause = "A backtest measures risk on real days, not on scenarios."
        raise InvalidInput(cause, field="risk", mend="Leave it out: every strategy gets its `cvar`.")
    if choice.production_model and choice.needs_paths:
        cause = "This bid needs scenarios, and they are drawn from the asset's own production model."
        raise InvalidInput(cause, field="production_model", mend="Leave out `production_model`.")
