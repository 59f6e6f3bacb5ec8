"""What a `set` command has changed. It replaces all settings, so one that was left out has been reset."""

import json

from gatebid import Document

_NO_SETTINGS = ("id", "up_to_date", "timeline", "assumed", "warnings", "notices")
_LONGEST_SHOWN = 24


def changes(before: Document | None, after: Document, given: Document) -> list[str]:
    """A line for each setting that differs, or one that says that there is none."""
    if before is None:
        return ["Created."]
    lines = [
        f"{name}: {_shown(before.get(name))} -> {_shown(value)}" + ("" if name in given else " (not given)")
        for name, value in after.items()
        if name not in _NO_SETTINGS and before.get(name) != value
    ]
    return lines or ["Nothing changed."]


def _shown(value: object) -> str:
    text = "none" if value in (None, []) else json.dumps(value).strip('"')
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 3]}..."
