"""Text is stored compressed, in a column `packed`. An earlier release's rows have it as plain text."""

import zlib
from typing import Any

from sqlalchemy import ColumnElement, LargeBinary, TypeDecorator, func, type_coerce
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

#: Above this many bytes the quickest level is used, which saves most of the time for a tenth more space.
_LARGE = 2**20
#: What every zlib stream begins with, and no JSON does.
_MARK = b"x"


def packed(text: str) -> bytes:
    data = text.encode()
    return zlib.compress(data, 1 if len(data) > _LARGE else 9)


def unpacked(data: bytes) -> str:
    return (zlib.decompress(data) if data[:1] == _MARK else bytes(data)).decode()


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
