"""Text is stored compressed, in a column `packed`. An earlier release's rows have it as plain text."""

import lzma
import zlib
from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, LargeBinary, TypeDecorator, func, type_coerce
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

#: Above this many bytes the quickest level is used, which saves most of the time for a tenth more space.
_LARGE = 2**20
#: A larger window would take longer to set up than a plan takes to compress.
_XZ = [{"id": lzma.FILTER_LZMA2, "dict_size": 2**16, "lc": 2, "pb": 0}]
#: SQLite's page, and what two rows may hold between them to fit on one.
_PAGE, _PAGE_CONTENT = 4096, 4000


def packed(text: str, *, tightly: bool = False) -> bytes:
    """`tightly` saves a sixth more, in five times the time."""
    data = text.encode()
    if len(data) > _LARGE:
        return zlib.compress(data, 1)
    return lzma.compress(data, filters=_XZ) if tightly else zlib.compress(data, 9)


def sharing_pages(blobs: dict[str, bytes]) -> dict[str, bytes]:
    """Pads the largest of the blobs that SQLite is to store one after another, where that saves room.

    SQLite never splits a row that fits on a page, so a large and a small one in turn take a page each.
    Padded, the large one moves to an overflow page, and the small ones of several jobs share theirs.
    """
    if sum(map(len, blobs.values())) <= _PAGE_CONTENT:
        return blobs
    largest = max(blobs, key=lambda name: len(blobs[name]))
    return blobs | {largest: blobs[largest].ljust(_PAGE, b"\0")}


def _from_xz(data: bytes) -> bytes:
    """`lzma.decompress` would take the padding for a second stream."""
    stream = lzma.LZMADecompressor()
    plain = stream.decompress(data)
    if not stream.eof:
        raise lzma.LZMAError("A stored document is cut short")
    return plain


#: By a stream's first byte, with which no JSON begins. Both ignore what follows the stream.
_DECOMPRESS: dict[bytes, Callable[[bytes], bytes]] = {b"x": zlib.decompress, b"\xfd": _from_xz}


def unpacked(data: bytes) -> str:
    return _DECOMPRESS.get(bytes(data[:1]), bytes)(data).decode()


class _Unpacking(TypeDecorator[str]):
    impl = LargeBinary
    cache_ok = True

    def process_result_value(self, value: bytes | None, dialect: Any) -> str | None:
        return None if value is None else unpacked(value)


class _Bytes(FunctionElement[bytes]):
    type = LargeBinary()
    inherit_cache = True


@compiles(_Bytes, "sqlite")
def _sqlite_bytes(element: _Bytes, compiler: Any, **options: Any) -> str:
    return f"CAST({compiler.process(element.clauses, **options)} AS BLOB)"


@compiles(_Bytes, "postgresql")
def _postgresql_bytes(element: _Bytes, compiler: Any, **options: Any) -> str:
    return f"convert_to({compiler.process(element.clauses, **options)}, 'UTF8')"


def text_of(compressed: ColumnElement[bytes], plain: ColumnElement[str]) -> ColumnElement[str]:
    """Selects a row's text from whichever column has it."""
    return type_coerce(func.coalesce(compressed, _Bytes(plain)), _Unpacking())
