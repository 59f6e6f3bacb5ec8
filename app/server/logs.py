"""The log of every server process: our own notices and everyone's warnings, on standard error."""

import json
import logging
import os
import re
import sys
import threading
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from services.errors import InvalidInput
from services.redaction import HIDDEN, without_known_secrets

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
"""The request being answered. It follows the request into the thread that runs its handler."""

_NOT_EXTRA = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_SECRET_FIELD = re.compile(r"(.*_)?(authorization|cookie|password|secret|token|api_key)", re.IGNORECASE)
# Our own lines hold no secret. These are for libraries' errors, and for a key pasted into a path.
_SECRET_TEXT = re.compile(
    r"""(?P<before>\bBearer\ |(?:token|password|api_key)=)(?:'(?:\\.|[^'])*'|[^\s&"']+)
    | (?P<key_id>gatebid_[0-9a-f]{12}_)[0-9a-f]+
    | (?P<user>://[^\s:/@]*:)\S+(?=@)
    | (?P<row>\[parameters:\ |Failing\ row\ contains\ ).*  # A failed statement's values may be a bid.
    """,
    re.IGNORECASE | re.VERBOSE,
)


def _without_secrets(text: str) -> str:
    return _SECRET_TEXT.sub(lambda found: found[found.lastgroup or 0] + HIDDEN, without_known_secrets(text))


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(self.fields(record))

    def fields(self, record: logging.LogRecord) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "process": record.process,
            "request_id": request_id.get(),
        }
        for name, value in vars(record).items():
            if name not in _NOT_EXTRA and fields.get(name) is None:
                fields[name] = HIDDEN if _SECRET_FIELD.fullmatch(name) else value
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        return {
            name: value if isinstance(value, int | float) else _without_secrets(str(value))
            for name, value in fields.items()
            if value is not None
        }


class TextLines(JsonLines):
    def format(self, record: logging.LogRecord) -> str:
        fields = self.fields(record)
        time, level, logger, message = map(fields.pop, ("time", "level", "logger", "message"))
        del fields["process"]
        trace = f"\n{fields.pop('exception')}" if "exception" in fields else ""
        extras = "".join(f" {name}={json.dumps(value)}" for name, value in fields.items())
        return f"{time} {level} {logger}: {message}{extras}{trace}"


_FORMATS = {"json": JsonLines, "text": TextLines}


def _log_uncaught(error: BaseException | None) -> None:
    if not isinstance(error, SystemExit):
        logging.getLogger(__name__).critical("An error was not caught.", exc_info=error)


def start_logging() -> None:
    """Send every library's log, all warnings and uncaught errors through the formatter that hides secrets."""
    chosen = os.environ.get("GATEBID_LOG_FORMAT") or ("text" if sys.stderr.isatty() else "json")
    if chosen not in _FORMATS:
        raise InvalidInput(f"GATEBID_LOG_FORMAT cannot be {chosen!r}.", mend="Use json or text.")
    handler = logging.StreamHandler()
    handler.setFormatter(_FORMATS[chosen]())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    sys.excepthook = lambda _, error, __: _log_uncaught(error)
    threading.excepthook = lambda uncaught: _log_uncaught(uncaught.exc_value)
    for package in ("app", "services"):
        logging.getLogger(package).setLevel(logging.INFO)
