"""Compressing the documents and traces that earlier releases stored as plain text."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, func, select, tuple_, update

from store.database import Database
from store.errors import Full
from store.packing import packed
from store.tables import documents, traces

#: One transaction takes this many rows, or as many as have this much text.
_ROWS = 100
_CHARACTERS = 500_000

Key = tuple[Any, ...]


class Compressed(NamedTuple):
    rows: int
    #: Those for which the disk had no room.
    left: int


def compress(database: Database) -> Compressed:
    done = left = 0
    for plain in (documents.c.body, traces.c.points):
        for keys in _batches(database, plain):
            if _fits(database, plain, keys):
                done += len(keys)
                continue
            singly = sum(_fits(database, plain, [key]) for key in keys)
            done, left = done + singly, left + len(keys) - singly
    return Compressed(done, left)


def _batches(database: Database, plain: Column[str]) -> Iterator[list[Key]]:
    key = list(plain.table.primary_key)
    query = select(*key, func.length(plain)).where(plain.table.c.packed.is_(None)).order_by(*key).limit(_ROWS)
    remaining = query
    while True:
        batch, characters = [], 0
        with database.read() as connection:
            rows = connection.execute(remaining).all()
        for *values, length in rows:
            if characters < _CHARACTERS:
                batch.append(tuple(values))
                characters += length
        if not batch:
            return
        yield batch
        remaining = query.where(tuple_(*key) > tuple_(*batch[-1]))


def _fits(database: Database, plain: Column[str], keys: Sequence[Key]) -> bool:
    try:
        database.delete(partial(_pack, plain, keys))
    except Full:
        return False
    return True


def _pack(plain: Column[str], keys: Sequence[Key], connection: Connection) -> None:
    table = plain.table
    for key in keys:
        this = [column == value for column, value in zip(table.primary_key, key, strict=True)]
        text = connection.scalar(select(plain).where(*this, table.c.packed.is_(None)).with_for_update())
        if text is not None:
            connection.execute(update(table).where(*this).values({plain.name: "", "packed": packed(text)}))
