"""Reading a database's URL. libpq is the judge, after the characters that people leave bare are encoded."""

import os
import re
from typing import Any
from urllib.parse import quote, unquote_to_bytes

import psycopg
from psycopg.conninfo import conninfo_to_dict

from services.errors import InvalidInput
from services.redaction import keep_secret

# SQLAlchemy's URLs name a driver after the plus.
_SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")
_KEYWORDS = [option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()]
_QUERY_START = re.compile(rf"\?(?=(?:{'|'.join(_KEYWORDS)}|ssl|requiressl)=)")
_HOST = r"(\[[^\]]*\]|[^:/@,]*)(:\d*)?"
_AS_LIBPQ_READS_IT = re.compile(rf"((?P<login>[^/@]*)@)?(?P<place>{_HOST}(,{_HOST})*/[^/]*)")
_PORTS = re.compile(r"[\d,]*")


def read_database_url(url: str) -> tuple[str, dict[str, Any]]:
    """The URL in a form that libpq takes, and its connection parameters. Its passwords become secrets."""
    try:
        encoded = _encoded(url.strip())
        parameters = conninfo_to_dict(encoded)
    except (psycopg.ProgrammingError, ValueError):
        # libpq's own message quotes the URL, so it must not even be this error's context.
        parameters = None
    if parameters is None or not _PORTS.fullmatch(str(parameters.get("port", ""))):
        raise InvalidInput(
            "The database URL is not PostgreSQL's.",
            field="database_url",
            mend="Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
            "with only libpq's parameters after a `?`.",
        )
    for secret in (parameters.get("password"), parameters.get("sslpassword"), os.environ.get("PGPASSWORD")):
        keep_secret(str(secret or ""))
    return encoded, parameters


def _encoded(url: str) -> str:
    if not (scheme := _SCHEME.match(url)):
        raise ValueError
    address, *query = _QUERY_START.split(url[scheme.end() :], maxsplit=1)
    if found := _AS_LIBPQ_READS_IT.fullmatch(address):
        login, place = found["login"] or "", found["place"]
    else:
        # libpq would end a password at its first `@` or `/`, and show the rest as a host that it cannot find.
        login, _, place = address.rpartition("@")
    login = ":".join(map(_quoted, login.split(":", 1)))
    pairs = [pair.split("=", 1) for text in query for pair in text.split("&") if pair]
    return "".join(
        [
            "postgresql://",
            f"{login}@" if login else "",
            place.replace(" ", "%20"),
            "?" if pairs else "",
            "&".join("=".join(map(_quoted, pair)) for pair in pairs),
        ]
    )


def _quoted(part: str) -> str:
    return quote(unquote_to_bytes(part), safe="")
