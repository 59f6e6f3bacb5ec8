"""Mappings: the options that read one kind of file, saved under a name for the next such file."""

from services import store
from services.errors import NotFound
from services.ingest.naming import given_names
from services.ingest.options import ReadOptions
from services.ingest.parsing.local_time import find_zone
from services.market import suggest


class Mappings:
    """They belong to no area or asset, since one vendor's format serves many plants."""

    def __init__(self, database: store.Database) -> None:
        self._database = database

    def put(self, name: str, options: ReadOptions) -> bool:
        """Save or replace a mapping, and say whether it is new. What no file could use is refused."""
        given_names(options.columns)
        if options.timezone:
            find_zone(options.timezone)
        with self._database.transaction() as connection:
            return store.put_mapping(connection, name, _given(options))

    def get(self, name: str) -> ReadOptions:
        """A mapping's options."""
        with self._database.connection() as connection:
            if (saved := store.find_mapping(connection, name)) is None:
                nearest = suggest(name, store.list_mappings(connection, limit=1000))
                mend = nearest or f"Save it with PUT /v1/mappings/{name}."
                raise NotFound(f"There is no mapping {name!r}.", field="mapping", mend=mend)
        return ReadOptions.model_validate(saved)

    def page(self, *, after: str, limit: int) -> dict[str, ReadOptions]:
        """The mappings whose names follow `after`."""
        with self._database.connection() as connection:
            found = store.list_mappings(connection, after=after, limit=limit)
        return {name: ReadOptions.model_validate(saved) for name, saved in found.items()}

    def delete(self, name: str) -> None:
        """Forget a mapping. What was imported with it stays."""
        self.get(name)
        with self._database.transaction() as connection:
            store.delete_mapping(connection, name)

    def completed(self, options: ReadOptions, name: str | None) -> ReadOptions:
        """A post's options, with those of the mapping that it names wherever it gives none."""
        return self.get(name).model_copy(update=_given(options)) if name else options


def _given(options: ReadOptions) -> dict[str, str]:
    return options.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)
