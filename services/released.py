"""How a package keeps the Python names that it had in a release, after they have moved elsewhere."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def moved_names(package: str, homes: Mapping[str, str]) -> tuple[list[str], Callable[[str], Any]]:
    """The old names, and a module's `__getattr__` that imports each from its new home when it is first used.

    `homes` gives, for each module, its names with spaces between them. `old=new` stands for a renamed one.
    """
    places = {
        entry.partition("=")[0]: (module, entry.rpartition("=")[2])
        for module, entries in homes.items()
        for entry in entries.split()
    }

    def find(name: str) -> Any:
        if name not in places:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, new_name = places[name]
        return getattr(import_module(module), new_name)

    return sorted(places), find
