"""The bytes of a file, unpacked if it is compressed."""

import bz2
import errno
import gzip
import io
import lzma
import os
import posixpath
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from ..._data.tables.table import listed
from ..sizes import MOST_BYTES

_BYTES_AT_ONCE = 1 << 24
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_TABLE = re.compile(r"(?i)\.([ct]sv|xlsx|(geo)?json[ls]?|gpkg|fgb|kml|parquet)$")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}


def read_bytes(path: str, source: str) -> bytes:
    if path == "-":
        data = _read_all(sys.stdin.buffer, source)
    else:
        with open(path, "rb") as file:
            require_size(os.fstat(file.fileno()).st_size, source)
            data = _read_all(file, source)
    try:
        for mark, opened in _COMPRESSIONS.items():
            if re.match(mark, data):
                return _read_all(opened(io.BytesIO(data)), source)
        return _unzipped(data, source) if zipfile.is_zipfile(io.BytesIO(data)) else data
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise OSError(errno.EIO, "the compressed file is damaged", path) from None


def _unzipped(data: bytes, source: str) -> bytes:
    """The one file of an archive. Workbooks and Shapefiles have several, and stay as they are."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if _WORKBOOK_PARTS.intersection(names):
            return data
        files = list(filter(is_visible, names))
        if any(name.lower().endswith(".shp") for name in files):
            return data
        tables = list(filter(_TABLE.search, files))
        if len(files := tables or files) != 1:
            raise ValueError(
                f"{source} is an archive of {listed(files) or 'no file'}; it must hold one table"
            )
        return read_member(archive, files[0], source)


def is_visible(name: str) -> bool:
    """Finder adds a hidden twin of each file to an archive."""
    return posixpath.basename(name)[:1] not in ("", ".")


def read_member(archive: zipfile.ZipFile, name: str, source: str) -> bytes:
    try:
        with archive.open(name) as member:
            return _read_all(member, source)
    except (RuntimeError, NotImplementedError):
        raise ValueError(
            f"{source} has a password or an unusual compression; unpack it first"
        ) from None
    except (EOFError, zlib.error, zipfile.BadZipFile):
        raise OSError(errno.EIO, "the compressed file is damaged", source) from None


def _read_all(stream: Any, source: str) -> bytes:
    """A pipe or a compressed file does not tell its size beforehand."""
    data = io.BytesIO()
    while piece := stream.read(_BYTES_AT_ONCE):
        require_size(data.tell() + len(piece), source)
        data.write(piece)
    return data.getvalue()


def require_size(size: int, source: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{source} holds more than {MOST_BYTES / 1e9:g} GB, the most that the command reads; "
            "leave out the pairs that are too far apart to matter"
        )
