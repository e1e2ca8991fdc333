"""Text tables inside zip and gzip files, as IHME, the World Bank and the UN deliver them."""

import gzip
import io
import zlib
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

from averted.priors import limits
from averted.priors.errors import InputError

GZIP_MARK, ZIP_MARK = b"\x1f\x8b", b"PK\x03\x04"


def unpacked_tables(content: bytes, name: str) -> list[tuple[str, str, bytes]]:
    """Each table's name for messages, its title and its bytes, the largest first."""
    try:
        if content.startswith(GZIP_MARK):
            table = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MAX_FILE_BYTES + 1)
            limits.check_size(len(table), limits.MAX_FILE_BYTES, what="unpacked, it", where=name)
            return [(name, "", table)]
        return _zipped_tables(content, name) if content.startswith(ZIP_MARK) else []
    except (BadZipFile, EOFError, OSError, RuntimeError, UnicodeError, zlib.error) as error:
        raise InputError(
            "the file is damaged, or locked with a password.",
            "Download it or save it again.",
            where=name,
        ) from error


def _zipped_tables(content: bytes, name: str) -> list[tuple[str, str, bytes]]:
    archive = ZipFile(io.BytesIO(content))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return []
    parts = [
        part
        for part in sorted(archive.infolist(), key=lambda part: -part.file_size)
        if part.filename.casefold().endswith((".csv", ".tsv")) and "__MACOSX" not in part.filename
    ]
    size = sum(part.file_size for part in parts)
    limits.check_size(size, limits.MAX_FILE_BYTES, what="unpacked, it", where=name)
    tables = []
    for part in parts:
        title = PurePosixPath(part.filename).name
        with archive.open(part) as file:
            tables.append((f"{name}, {title}", title, file.read(part.file_size)))
    return tables
