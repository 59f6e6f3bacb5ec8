"""A backup on disk: a ZIP archive with each table's rows, and a manifest with their checksums."""

import hashlib
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from services.errors import InvalidInput

_MANIFEST = "manifest.json"
_BLOCK_BYTES = 1 << 20
# A damaged header can claim encryption, an unknown method, or an offset before the file's start.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


class SavedTable(BaseModel):
    name: str
    columns: list[str]
    rows: int
    sha256: str
    last_ids: dict[str, int]
    """By column, the last number that its sequence gave out."""


class Manifest(BaseModel):
    format: Literal[1] = 1
    revision: str
    taken_at: datetime
    tables: list[SavedTable]
    """Each comes after those that it refers to."""


@contextmanager
def new_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """It takes its name only once it is whole and on disk, and only its owner can read it."""
    try:
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with os.fdopen(descriptor, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    yield archive
                file.flush()
                os.fsync(descriptor)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        mend = "Give a file in a folder that exists, is yours and has room."
        raise InvalidInput(f"{path} cannot be written: {error.strerror}.", field="file", mend=mend) from error


def write_rows(archive: zipfile.ZipFile, table: str, rows: Iterable[bytes | bytearray | memoryview]) -> str:
    """Gives their checksum."""
    digest, block = hashlib.sha256(), bytearray()
    with archive.open(f"{table}.copy", "w", force_zip64=True) as member:

        def flush() -> None:
            digest.update(block)
            member.write(block)
            block.clear()

        for row in rows:
            block += row
            if len(block) >= _BLOCK_BYTES:
                flush()
        flush()
    return digest.hexdigest()


def write_manifest(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    archive.writestr(_MANIFEST, manifest.model_dump_json(indent=2))


def read_rows(archive: zipfile.ZipFile, table: str) -> Iterator[bytes]:
    with archive.open(f"{table}.copy") as member:
        while block := member.read(_BLOCK_BYTES):
            yield block


def verified_manifest(path: Path) -> Manifest:
    """Read the whole file, and refuse it unless every table is as it was written."""
    mend = "Give a whole file that `gatebid backup` of this or an earlier release wrote."
    refusal = InvalidInput(f"{path} is damaged, or is not a backup.", field="file", mend=mend)
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
            for table in manifest.tables:
                digest = hashlib.sha256()
                for block in read_rows(archive, table.name):
                    digest.update(block)
                if digest.hexdigest() != table.sha256:
                    raise refusal
    except (ValidationError, *_DAMAGE) as error:
        raise refusal from error
    return manifest
