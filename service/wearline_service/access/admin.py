"""Keys as the operator handles them: on the database itself, with no running service."""

import time
from collections.abc import Collection

from wearline_service.access import keyring
from wearline_service.access.keys import Key, Level, create_key, read_keys, revoke_key
from wearline_service.errors import CannotRun
from wearline_service.settings import Settings
from wearline_service.storage.database import Database
from wearline_service.storage.schema import check_schema, migrate


class KeyAdmin:
    def __init__(self, settings: Settings, *, create_store: bool = False) -> None:
        self._db = Database(settings)
        self.new_store: str | None = None
        """The file of the embedded store, if it had to be made."""
        file = self._db.engine.url.database
        if self._db.is_sqlite and not self._db.file.exists():
            if not create_store:
                raise CannotRun(f"There is no store at {file}. Name its folder with --data-dir.")
            migrate(self._db)
            self.new_store = file
        check_schema(self._db)

    def create(self, name: str, scope: Level, fleets: Collection[str] | None) -> str:
        """Returns the secret."""
        with self._db.write() as connection:
            return create_key(connection, name, scope, fleets)

    def revoke(self, name: str, *, forget: bool) -> None:
        with self._db.write() as connection:
            revoke_key(connection, name, forget=forget)

    def all_keys(self) -> list[Key]:
        with self._db.connect() as connection:
            return list(read_keys(connection).values())

    def let_services_notice(self) -> None:
        """Returns once every API process knows of the last change."""
        time.sleep(keyring.TRUSTED_SECONDS)
