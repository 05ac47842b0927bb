"""Keys for one site. Only their digests are stored."""

import hashlib
import secrets
import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, select

from store import stored_sites
from store.database import Database
from store.site_tables import site_keys, sites
from store.tables import NOW

#: Tells a site's key from a client's, so that no other key costs a query.
PREFIX = "gms_"
MOST_KEYS = 20

_OWNER = select(sites.c.client, sites.c.name).join(site_keys).where(site_keys.c.digest == bindparam("digest"))


class TooManyKeys(Exception):
    """The site has as many as it may."""


class NewKey(NamedTuple):
    id: str
    key: str
    created_at: float


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def issue(database: Database, client: str, site: str, most_sites: int) -> NewKey:
    key_id, key = uuid.uuid4().hex, PREFIX + secrets.token_hex(24)
    with database.write() as connection:
        seq = stored_sites.locked_or_new(database, connection, client, site, most_sites)
        if (connection.scalar(select(func.count()).where(site_keys.c.site_seq == seq)) or 0) >= MOST_KEYS:
            raise TooManyKeys
        new = insert(site_keys).values(id=key_id, site_seq=seq, digest=_digest(key), created_at=NOW)
        return NewKey(key_id, key, connection.execute(new.returning(site_keys.c.created_at)).scalar_one())


def owner(database: Database, key: str) -> tuple[str, str] | None:
    """The client and the site."""
    with database.read() as connection:
        row = connection.execute(_OWNER, {"digest": _digest(key)}).first()
    return (row.client, row.name) if row else None


def of_site(database: Database, client: str, site: str) -> Sequence[Row[*tuple[Any, ...]]]:
    query = select(site_keys.c.id, site_keys.c.created_at).join(sites).order_by(site_keys.c.created_at)
    with database.read() as connection:
        return connection.execute(query.where(sites.c.client == client, sites.c.name == site)).all()


def revoke(database: Database, client: str, site: str, key_id: str) -> bool:
    """False if the site has no such key."""

    def work(connection: Connection) -> bool:
        seq = stored_sites.locked(connection, client, site)
        drop = delete(site_keys).where(site_keys.c.site_seq == seq, site_keys.c.id == key_id)
        if seq is None or not connection.execute(drop).rowcount:
            return False
        stored_sites.drop_if_empty(connection, seq)
        return True

    return database.delete(work)
