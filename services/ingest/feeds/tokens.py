"""Keeping a service's token out of replies, errors and logs, however the service spells it back."""

import logging
import re

from services.redaction import keep_secret

_SHORTEST_TOKEN = 8
"""Anything shorter may occur in the data by chance, so it is hidden only behind its parameter's name."""
_AS_PARAMETER = re.compile(r"((?:securityToken|apikey)(?:=|%(?:25)*3D))[^&\s\"'<]+", re.IGNORECASE)
_PASSWORD_IN_URL = re.compile(r"(://[^/\s:@]*:)[^/\s@]+(?=@)")

_patterns: dict[str, re.Pattern[str]] = {}
"""By token, for every token that this process has used. A log record does not say whose call it is."""


def keep_token(token: str) -> None:
    """From now on, `hidden` and every log leave this token out."""
    if len(token) >= _SHORTEST_TOKEN and token not in _patterns:
        keep_secret(token)
        _patterns[token] = re.compile("".join(map(_spellings, token)), re.IGNORECASE)


def hidden(text: str) -> str:
    """The text with `***` in place of every token."""
    for pattern in list(_patterns.values()):
        text = pattern.sub("***", text)
    return _AS_PARAMETER.sub(r"\1***", text)


def _spellings(character: str) -> str:
    """A pattern for the character as it is, or escaped for a URL (once or more), XML, JSON or Python."""
    if character.isascii() and character.isalnum():
        return character
    in_url = "".join(f"%(?:25)*{byte:02x}" for byte in character.encode())
    forms = [rf"\\*{re.escape(character)}", in_url, r"&#?\w{2,8};", rf"\\+u{ord(character):04x}"]
    # A decoder that takes the token for a form's field swaps these two.
    forms += [r"[+ ]|%(?:25)*20"] if character in "+ " else []
    return f"(?:{'|'.join(forms)})"


def _hide_in_log(record: logging.LogRecord) -> bool:
    record.msg, record.args = _PASSWORD_IN_URL.sub(r"\1***", hidden(record.getMessage())), ()
    return True


# httpx logs each URL, and httpcore each reply's headers, where a redirect repeats the URL.
for _logger in ("httpx", "httpcore.http11", "httpcore.proxy"):
    logging.getLogger(_logger).addFilter(_hide_in_log)
