"""Gzipped files. They are known by their content, and never unpacked past a limit."""

import gzip
import io
import zlib

from solvers.files.errors import FileError, TooLarge

#: For a local file. Grid cases pack about ten times over, far from the ratio at which a small file could
#: exhaust the memory. Any file may unpack to the first size, and none to more than the second.
_ALWAYS_BYTES, _MOST_BYTES, _MOST_RATIO = 16 * 2**20, 128 * 2**20, 100
_GZIP_MARK = b"\x1f\x8b"


def unpacked(data: bytes, most: int | None = None, remedy: str = ". Unpack it first") -> bytes:
    """The content of a gzipped file, and any other file as it is. `remedy` ends the error for a large one."""
    if not data.startswith(_GZIP_MARK):
        return data
    most = most or min(max(_ALWAYS_BYTES, _MOST_RATIO * len(data)), _MOST_BYTES)
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            content = file.read(most + 1)
    except EOFError:
        raise FileError("The gzipped file is cut short. Download or copy it again.") from None
    except (gzip.BadGzipFile, zlib.error):
        raise FileError("The gzipped file is damaged. Download or copy it again.") from None
    if len(content) > most:
        raise TooLarge(f"The gzipped file unpacks to over {most:,} bytes{remedy}.")
    if content.startswith(_GZIP_MARK):
        raise FileError("The file is gzipped twice. Unpack it once.")
    return content


def unpacked_name(name: str) -> str:
    return name[:-3] if name.lower().endswith(".gz") else name
