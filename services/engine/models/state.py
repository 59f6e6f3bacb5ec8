"""Dataclasses as bytes: their arrays as safetensors, the rest as JSON. Loading runs no code."""

import json
from datetime import date
from itertools import pairwise
from typing import Any, TypeVar, get_origin

import cattrs
import numpy as np
import safetensors
import safetensors.numpy

from services.market import Array
from services.notices import Notice

T = TypeVar("T")

_JSON, _ARRAY = "json", "$array"
_PART_BYTES = 65_536


class UnreadableState(Exception):
    """The bytes are damaged, or are not of this class's present shape."""


def _is_array(hint: Any) -> bool:
    return hint is np.ndarray or hint == Array or get_origin(hint) is np.ndarray


_converter = cattrs.Converter(forbid_extra_keys=True, detailed_validation=False)
_converter.register_unstructure_hook_func(_is_array, lambda array: array)
_converter.register_structure_hook_func(_is_array, lambda array, _: array)
_converter.register_unstructure_hook(date, date.isoformat)
_converter.register_structure_hook(date, lambda text, _: date.fromisoformat(text))
_converter.register_unstructure_hook(Notice, lambda notice: Notice.read(notice).document())
_converter.register_structure_hook(Notice, lambda stored, _: Notice.read(stored))


def to_bytes(value: object) -> bytes:
    """Fields can be arrays, numbers, strings, dates, dataclasses, and lists, dicts or options of these."""
    arrays: dict[str, Array] = {}

    def set_aside(leaf: Array | np.generic) -> Any:
        if isinstance(leaf, np.generic):
            return leaf.item()
        # The order in memory is kept: it decides the order of sums, and so the last bits of results.
        axes = list(range(leaf.ndim)) if leaf.flags.c_contiguous else np.argsort(leaf.strides)[::-1].tolist()
        arrays[key := str(len(arrays))] = np.asarray(leaf.transpose(axes), order="C")
        return {_ARRAY: key, "axes": axes}

    text = json.dumps(_converter.unstructure(value), default=set_aside)
    return safetensors.numpy.save({**arrays, _JSON: np.frombuffer(text.encode(), np.uint8)})


def in_parts(data: bytes) -> list[memoryview]:
    """Cut what `to_bytes` gave so that an unchanged stretch of a large array gives the same part again."""
    header_size = int.from_bytes(data[:8], "little")
    cuts = {0, len(data)}
    for entry in json.loads(data[8 : 8 + header_size]).values():
        first, last = (8 + header_size + offset for offset in entry["data_offsets"])
        if last - first >= _PART_BYTES // 4:
            cuts |= {*range(first, last, _PART_BYTES), last}
    return [memoryview(data)[first:last] for first, last in pairwise(sorted(cuts))]


def from_bytes(data: bytes, kind: type[T]) -> T:
    def restored(node: dict[str, Any]) -> Any:
        if _ARRAY not in node:
            return node
        return arrays[node[_ARRAY]].transpose([node["axes"].index(axis) for axis in range(len(node["axes"]))])

    try:
        arrays = safetensors.numpy.load(data)
        tree = json.loads(arrays[_JSON].tobytes(), object_hook=restored)
        return _converter.structure(tree, kind)
    except (
        safetensors.SafetensorError,
        cattrs.ForbiddenExtraKeysError,
        KeyError,
        TypeError,
        ValueError,
    ) as error:
        raise UnreadableState(f"{kind.__name__}: {error}") from error
