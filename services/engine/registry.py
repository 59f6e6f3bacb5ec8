"""Declarations by name: the engine runs models, kinds of asset and jobs that other services declare."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Generic, TypeVar

T = TypeVar("T")


class Registry(Mapping[str, T], Generic[T]):
    """A read-only mapping that the services fill as they are imported.

    A lookup first imports `services.declarations`, which imports them all, so the answer never depends on
    what a program happened to import before. For that reason no module may look one up as it is imported.
    """

    def __init__(self) -> None:
        self._declared: dict[str, T] = {}

    def declare(self, name: str, declaration: T) -> None:
        """Add a declaration. Two different ones cannot have one name."""
        if self._declared.setdefault(name, declaration) is not declaration:
            raise ValueError(f"{name!r} is declared twice.")

    def withdraw(self, name: str) -> None:
        """Remove a declaration again, as a test does with its own."""
        del self._declared[name]

    def __getitem__(self, name: str) -> T:
        return self._complete()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._complete())

    def __len__(self) -> int:
        return len(self._complete())

    def _complete(self) -> dict[str, T]:
        import_module("services.declarations")
        return self._declared
