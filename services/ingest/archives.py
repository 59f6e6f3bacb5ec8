"""Gzip and ZIP, opened within the limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.gauge import GZIP_MAGIC, ZIP_MAGIC, measure

_DAMAGE = (OSError, EOFError, ValueError, OverflowError, RuntimeError, zlib.error, zipfile.BadZipFile)


def unpacked(content: bytes, name: str, most_bytes: int | None = None) -> list[tuple[bytes, str]]:
    """The files inside, each with its name. Anything that is not packed is its own only file."""
    measure(io.BytesIO(content).read, 0, most_bytes)
    files, waiting, spent, count = [], [(content, name, 0)], 0, 0
    while waiting:
        content, name, depth = waiting.pop()
        if content.startswith(GZIP_MAGIC):
            inner = [(_gunzipped(content, spent, most_bytes), name.removesuffix(".gz"))]
        elif content.startswith(ZIP_MAGIC) and not _is_workbook(content, most_bytes):
            inner = _members(content, spent, most_bytes)
        else:
            files.append((content, name))
            continue
        spent, count = spent + sum(len(member) for member, _ in inner), count + len(inner)
        limits.check_count(depth + 1, limits.MAX_PACKINGS, "archives inside each other")
        limits.check_count(count, limits.MAX_MEMBERS, "packed files")
        waiting += [(member, its_name, depth + 1) for member, its_name in reversed(inner)]
    if not files:
        raise InvalidInput("The archive holds no file.", mend="Pack the data and send it again.")
    return files


@contextmanager
def open_zip(content: bytes, spent: int = 0, most_bytes: int | None = None) -> Iterator[zipfile.ZipFile]:
    """An archive whose declared size is within the limits."""
    limits.check_count(content.count(b"PK\x01\x02"), limits.MAX_MEMBERS, "packed files")
    with _refusing_damage("ZIP"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(spent + sum(member.file_size for member in archive.infolist()), most_bytes)
        # Python cannot bound the output of the other methods.
        if {member.compress_type for member in archive.infolist()} - {
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        }:
            raise InvalidInput("The ZIP is not packed with Deflate.", mend="Pack it with the default method.")
        yield archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than its declared size, whatever the stream holds."""
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _is_workbook(content: bytes, most_bytes: int | None) -> bool:
    with open_zip(content, 0, most_bytes) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _members(content: bytes, spent: int, most_bytes: int | None) -> list[tuple[bytes, str]]:
    files = []
    with open_zip(content, spent, most_bytes) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename).name
            # macOS adds hidden files of its own.
            if not member.filename.endswith("/") and not name.startswith("."):
                with archive.open(member) as stream:
                    measure(stream.read, spent, most_bytes)
                files.append((read_member(archive, member), name))
    return files


def _gunzipped(content: bytes, spent: int, most_bytes: int | None) -> bytes:
    with _refusing_damage("gzip"), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        # Measure first, so that a bomb is refused without being held.
        size = measure(stream.read, spent, most_bytes)
        stream.seek(0)
        return stream.read(size)


@contextmanager
def _refusing_damage(packing: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"The {packing} file is damaged, encrypted or cut short."
        raise InvalidInput(cause, mend="Pack it and send it again.") from error
