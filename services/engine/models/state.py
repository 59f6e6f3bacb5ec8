"""Dataclasses as bytes: their arrays as safetensors, the rest as JSON. Loading runs no code."""

import json
from datetime import date
from itertools import pairwise
from typing import Any, TypeVar, get_origin

import cattrs
import numpy as np
import orjson
import safetensors
import safetensors.numpy

from services.market import Array
from services.notices import Notice

T = TypeVar("T")

_JSON, _ARRAY = "json", "$array"
_PART_BYTES = 65_536
_OWN_PART_BYTES = _PART_BYTES // 4
"""An array of this size shares no part with another."""
_TYPE_NAMES = {
    np.dtype(f"<{kind}{size}"): f"{kind.upper()}{8 * size}"
    for kind, sizes in {"f": (2, 4, 8), "i": (1, 2, 4, 8), "u": (1, 2, 4, 8)}.items()
    for size in sizes
} | {np.dtype(bool): "BOOL"}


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
        key = str(len(arrays))
        if leaf.flags.c_contiguous:
            arrays[key] = leaf
            return {_ARRAY: key}
        # The order in memory is kept: it decides the order of sums, and so the last bits of results.
        axes = np.argsort(leaf.strides)[::-1].tolist()
        arrays[key] = np.asarray(leaf.transpose(axes), order="C")
        return {_ARRAY: key, "axes": axes}

    text = json.dumps(_converter.unstructure(value), default=set_aside, check_circular=False)
    return _safetensors({_JSON: np.frombuffer(text.encode(), np.uint8), **arrays})


def _safetensors(arrays: dict[str, Array]) -> bytes:
    """The library's own writer copies each array three times, which was a tenth of a post's time.

    The small arrays come first, so that they make one part.
    """
    ordered = sorted(arrays.items(), key=lambda entry: entry[1].nbytes >= _OWN_PART_BYTES)
    entries, first = {}, 0
    for key, array in ordered:
        last = first + array.nbytes
        entries[key] = {
            "dtype": _TYPE_NAMES[array.dtype],
            "shape": array.shape,
            "data_offsets": (first, last),
        }
        first = last
    header = orjson.dumps(entries)
    return b"".join([len(header).to_bytes(8, "little"), header, *(array.data for _, array in ordered)])


def in_parts(data: bytes) -> list[memoryview]:
    """Cut what `to_bytes` gave so that an unchanged stretch of a large array gives the same part again."""
    header_size = int.from_bytes(data[:8], "little")
    cuts = {0, len(data)}
    for entry in orjson.loads(data[8 : 8 + header_size]).values():
        first, last = (8 + header_size + offset for offset in entry["data_offsets"])
        if last - first >= _OWN_PART_BYTES:
            cuts |= {*range(first, last, _PART_BYTES), last}
    return [memoryview(data)[first:last] for first, last in pairwise(sorted(cuts))]


def from_bytes(data: bytes, kind: type[T]) -> T:
    def restored(node: dict[str, Any]) -> Any:
        if _ARRAY not in node:
            return node
        array, axes = arrays[node[_ARRAY]], node.get("axes")
        return array.transpose([axes.index(axis) for axis in range(len(axes))]) if axes else array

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
