"""Bringing a database's schema up to date, safely when several processes start at once."""

from contextlib import suppress
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.exc import ProgrammingError

import migrations
from store import shrinking
from store.database import Database, Full, Unusable
from store.site_tables import metadata


def upgrade(database: Database, revision: str = "head") -> None:
    """On a full disk it uses the reserve, and then whatever the file's free pages can give back."""
    with suppress(Full):
        return _migrate(database, revision)
    database.let_go_of_the_reserve()
    with suppress(Full):
        return _migrate(database, revision)
    shrinking.make_holes(database)
    return _migrate(database, revision)


def _migrate(database: Database, revision: str) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(migrations.__file__).parent).replace("%", "%%"))
    try:
        database.check()
        with database.read() as connection:
            if database.sqlite:
                # Altering a table recreates it, which would cascade to the rows that refer to it.
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            database.begin(connection, idle_seconds=300)
            database.take_turns(connection, "migration")
            config.attributes.update(connection=connection, metadata=metadata)
            command.upgrade(config, revision)
            connection.commit()
    except CommandError as error:
        raise Unusable(f"The database belongs to a newer gridmerit or another program: {error}") from None
    except ProgrammingError as error:
        raise Unusable(f"The database cannot be migrated: {error.orig}") from None
    finally:
        database.close()  # no later user may get the connection without foreign keys
