"""A file's bytes, measured as they stream by, so that a limit refuses it before it is held or decoded."""

import re
from collections.abc import Callable
from itertools import chain

from services.ingest import limits

GZIP_MAGIC, ZIP_MAGIC = b"\x1f\x8b", b"PK\x03\x04"
XLS_MAGIC, PARQUET_MAGIC = b"\xd0\xcf\x11\xe0", b"PAR1"

_CHUNK_BYTES = 2**20
_OPENING_BYTES = 2**14
# Byte order marks and the zero bytes of UTF-16 may come first.
_MARKUP = re.compile(rb"\A[\0\s\xef\xbb\xbf\xfe\xff]*[{\[<]|<tr[\s>]", re.IGNORECASE)


def measure(read: Callable[[int], bytes], spent: int, most_bytes: int | None) -> int:
    """The size of the stream that `read` gives. `spent` bytes of the upload have been unpacked before it."""
    opening = read(_CHUNK_BYTES)
    is_binary = opening.startswith((GZIP_MAGIC, ZIP_MAGIC, XLS_MAGIC, PARQUET_MAGIC))
    is_markup = _MARKUP.search(opening[:_OPENING_BYTES]) is not None
    # JSON and XML may be one long line, but none of their values is long.
    breaks, part = ((b",", b"<"), "value") if is_markup else ((b"\n", b"\r"), "line")
    size = unbroken = pieces = 0
    for chunk in chain([opening], iter(lambda: read(_CHUNK_BYTES), b"")):
        size += len(chunk)
        limits.check_unpacked(spent + size, most_bytes)
        if is_binary:
            continue
        firsts = [place for place in map(chunk.find, breaks) if place >= 0]
        unbroken += min(firsts, default=len(chunk))
        limits.check_count(unbroken, limits.MAX_LINE_BYTES, f"bytes in one {part}")
        if firsts:
            unbroken = len(chunk) - max(map(chunk.rfind, breaks)) - 1
        pieces += chunk.count(breaks[0])
        limits.check_count(pieces, *((limits.MAX_CELLS, "cells") if is_markup else (limits.MAX_ROWS, "rows")))
    limits.check_count(unbroken, limits.MAX_LINE_BYTES, f"bytes in one {part}")
    return size
