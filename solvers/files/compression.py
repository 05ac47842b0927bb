"""Gzipped files. They are known by their content, and never unpacked past a limit."""

import gzip
import io
import zlib

from solvers.files.errors import FileError, TooLarge

#: Of a file on this machine. The largest published grid cases unpack to half as much.
MAX_UNPACKED_BYTES = 64 * 2**20
GZIP_MARK = b"\x1f\x8b"


def unpacked(data: bytes, most: int = MAX_UNPACKED_BYTES, remedy: str = ". Unpack it first") -> bytes:
    """The content of a gzipped file, and any other file as it is. `remedy` ends the error for a large one."""
    if not data.startswith(GZIP_MARK):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            content = file.read(most + 1)
    except EOFError:
        raise FileError("The gzipped file is cut short. Download or copy it again.") from None
    except (gzip.BadGzipFile, zlib.error):
        raise FileError("The gzipped file is damaged. Download or copy it again.") from None
    if len(content) > most:
        raise TooLarge(f"The gzipped file unpacks to over {most:,} bytes{remedy}.")
    if content.startswith(GZIP_MARK):
        raise FileError("The file is gzipped twice. Unpack it once.")
    return content


def unpacked_name(name: str) -> str:
    return name[:-3] if name.lower().endswith(".gz") else name
