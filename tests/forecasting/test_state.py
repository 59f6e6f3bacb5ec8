from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest
import safetensors.numpy
from numpy.testing import assert_array_equal

from services.engine.models import UnreadableState, from_bytes, in_parts, to_bytes
from services.market import Array


@dataclass
class Part:
    values: Array | None


@dataclass
class Whole:
    number: float
    parts: dict[date, Part]


@pytest.mark.parametrize(
    "array",
    [np.arange(6.0).reshape(2, 3).T, np.empty((0, 3), np.float32), np.array([True]), np.array([np.nan])],
)
def test_a_round_trip_keeps_values_types_and_order(array):
    days = [date(2024, 1, 2), date(2024, 1, 1)]
    whole = Whole(np.float64(0.1) + 0.2, {days[0]: Part(array), days[1]: Part(None)})
    back = from_bytes(to_bytes(whole), Whole)
    assert (back.number, list(back.parts), back.parts[days[1]].values) == (0.1 + 0.2, days, None)
    assert_array_equal(back.parts[days[0]].values, array, strict=True)
    assert back.parts[days[0]].values.flags.writeable


@pytest.mark.parametrize("data", [b"", b"not a state", to_bytes(Whole(1, {}))[:-3], to_bytes(Part(None))])
def test_damaged_or_foreign_bytes_are_unreadable(data):
    with pytest.raises(UnreadableState, match="Whole"):
        from_bytes(data, Whole)


@dataclass
class Held:
    values: Array


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_the_order_in_memory_survives(axes):
    values = np.arange(24.0).reshape(2, 3, 4).transpose(axes)
    loaded = from_bytes(to_bytes(Held(values)), Held).values
    assert (loaded.tolist(), loaded.strides) == (values.tolist(), values.strides)


@pytest.mark.parametrize("kind", ["?", "i1", "i2", "i4", "i8", "u1", "u4", "f2", "f4", "f8"])
@pytest.mark.parametrize("shape", [(), (0, 2), (3,), (70, 301)])
def test_the_safetensors_library_reads_every_type_as_it_was_written(kind, shape):
    values = np.asarray(np.random.default_rng(0).integers(0, 100, shape)).astype(kind)
    assert_array_equal(safetensors.numpy.load(to_bytes(Held(values)))["0"], values, strict=True)


def test_a_small_change_leaves_most_parts_as_they_were():
    state = Held(np.arange(100_000.0))
    before = in_parts(to_bytes(state))
    state.values[50_000] = -1
    after = in_parts(to_bytes(state))
    assert b"".join(after) == to_bytes(state)
    assert len(after) > 10
    assert sum(old != new for old, new in zip(before, after, strict=True)) == 1
