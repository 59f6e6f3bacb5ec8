"""The secrets that this process has been given, which no log and no error may show."""

import re
from urllib.parse import quote, quote_plus

HIDDEN = "***"

_spellings: frozenset[str] = frozenset()


def keep_secret(secret: str) -> None:
    """Have `without_known_secrets` hide it, also as a URL, a `repr` or a connection string spells it."""
    global _spellings
    escaped = re.sub(r"([\\'])", r"\\\1", secret)
    spellings = {secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1], escaped}
    _spellings = _spellings | {spelling for spelling in spellings if spelling.strip()}


def without_known_secrets(text: str) -> str:
    """The text with each secret hidden, unless it is only a part of a longer word."""
    for spelling in sorted(_spellings, key=len, reverse=True):
        if spelling in text:
            text = re.sub(rf"(?<![^\W_]){re.escape(spelling)}(?![^\W_])", HIDDEN, text)
    return text
