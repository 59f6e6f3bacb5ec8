"""What a `set` command has changed. It replaces all settings, so one that was left out has been reset."""

import json
from collections.abc import Iterator

from gatebid import Document

_NO_SETTINGS = ("id", "up_to_date", "timeline", "assumed", "warnings", "notices")
_LONGEST_SHOWN = 24


def changes(before: Document | None, after: Document, given: Document) -> list[str]:
    """A line for each setting that differs, or one that says that there is none."""
    if before is None:
        return ["Created."]
    return list(_lines(before, after, given)) or ["Nothing changed."]


def _lines(before: Document, after: Document, given: Document) -> Iterator[str]:
    for name, value in after.items():
        if name in _NO_SETTINGS or before.get(name) == value:
            continue
        if all(isinstance(each, dict) for each in (before.get(name), value, given.get(name))):
            yield from (f"{name}.{line}" for line in _lines(before[name], value, given[name]))
        else:
            yield f"{name}: {_shown(before.get(name))} -> {_shown(value)}" + (
                "" if name in given else " (not given)"
            )


def _shown(value: object) -> str:
    text = "none" if value in (None, []) else json.dumps(value).strip('"')
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 3]}..."
