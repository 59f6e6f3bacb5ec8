"""Models' outputs to and from the stored record of their day."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from services import store
from services.engine.catalogue import MODEL_BY_NAME
from services.engine.models.fold import Outputs
from services.engine.models.forecasts import Forecast
from services.engine.models.state import UnreadableState, from_bytes, to_bytes
from services.errors import NoForecast

_SHARED_RECORDS = 256


def encode(outputs: Outputs) -> list[store.Record]:
    records = []
    for (name, day), output in outputs.items():
        version = MODEL_BY_NAME[name].version
        if isinstance(output, NoForecast):
            records.append(
                store.Record(day, name, version, None, {"cause": output.cause, "mend": output.mend})
            )
        elif output.is_worth_recording:
            records.append(store.Record(day, name, version, to_bytes(output), None))
    return records


def load(
    connection: store.Connection,
    owner: store.Owner,
    models: Sequence[str],
    first: date,
    last: date,
    *,
    shared: bool = False,
) -> Outputs:
    """What the owner's and its area's models said of these days.

    A record that no longer fits its model or its day awaits a replay, and is left out. `shared` is for an
    area's records that each of its assets reads in turn: they are decoded once, and must not be changed.
    """
    outputs: Outputs = {}
    decode = _decoded_once if shared else _decoded
    for record in store.load_records(connection, [owner.id, owner.area_id], models, first, last):
        if record.refusal is not None:
            outputs[record.model, record.day] = NoForecast(
                record.refusal["cause"], mend=record.refusal["mend"]
            )
        elif (forecast := decode(record.model, record.forecast or b"")) and _fits(
            forecast, owner, record.day
        ):
            outputs[record.model, record.day] = forecast
    return outputs


def _fits(forecast: Forecast, owner: store.Owner, day: date) -> bool:
    return forecast.periods in (0, len(owner.area.day(day)))


def _decoded(model: str, content: bytes) -> Forecast | None:
    try:
        return from_bytes(content, MODEL_BY_NAME[model].output)
    except UnreadableState:
        return None


_decoded_once = lru_cache(maxsize=_SHARED_RECORDS)(_decoded)
