"""Bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Sequence

from solvers.files.errors import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950, 850, 852, 866)),
    "mac-roman",
    "iso8859-2",
    "iso8859-15",
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x1a"))


def unicode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Raises `UnicodeDecodeError`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
        wide = max(even, odd) > len(data[:2000]) / 4
        encoding = ("utf-16-be" if even > odd else "utf-16-le") if wide else "utf-8"
    return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")


def any_text(data: bytes, encoding: str | None, wanted: Sequence[str]) -> str:
    """Decode a table. Digits are alike in all code pages, so any that spells the `wanted` names will do."""
    if encoding:
        try:
            return data.decode(encoding).lstrip("\ufeff")
        except (LookupError, ValueError):
            raise FileError("The file is not in that encoding, or there is none such.", "encoding") from None
    try:
        return unicode_text(data)
    except UnicodeDecodeError:
        names = [folded(name) for name in wanted if not name.isascii()]
        for text in _legacy_readings(data):
            if not names or all(map(folded(text).__contains__, names)):
                return text
        return data.decode("cp1252", errors="replace")


def _legacy_readings(data: bytes) -> Iterator[str]:
    patched = data.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", patched[:20_000])) > patched[:20_000].count("\ufffd"):
        yield patched  # UTF-8 with a stray byte
    pages = list(_CODE_PAGES)
    # Western text has its accents one or two at a time; longer runs are another script.
    if re.search(rb"[\x80-\xff]{4}", data[:20_000]):
        from charset_normalizer import from_bytes

        lines = [line for line in data[:20_000].splitlines()[:-1] if not line.isascii()]
        if likeliest := from_bytes(b"\n".join(lines), cp_isolation=pages).best():
            pages.insert(0, likeliest.encoding)
    for page in pages:
        try:
            yield data.decode(page)
        except UnicodeDecodeError:
            continue


def tidy(text: str) -> str:
    """Without invisible characters, and with single plain spaces."""
    return " ".join((text if text.isascii() else text.translate(_INVISIBLE)).split())


def folded(text: str) -> str:
    """A form in which names that people would call the same are equal."""
    return tidy(unicodedata.normalize("NFKC", text)).casefold()


def words(text: str) -> list[str]:
    """The words of a header, in lower case and without accents; camelCase is split."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain).casefold())
