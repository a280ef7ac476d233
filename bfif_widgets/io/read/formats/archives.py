"""Compressed files, and a zip of one table. The size limit holds for what they unpack to."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from ....core.validation import quoted
from ..content import MAX_BYTES, Content
from ..errors import ReadError

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_COMPANIONS = ("readme", "licence", "license", ".pdf", ".md", ".html", ".xml", ".prj", ".tfw")
_DEEPEST = 2


def unpacked(content: Content) -> Content:
    """The content itself, if it is no archive."""
    try:
        for _ in range(_DEEPEST):
            file = io.BytesIO(content.data)
            if module := next((m for s, m in _STREAMS.items() if content.data.startswith(s)), None):
                content = replace(content, data=_within_limit(module.open(file)))
            elif content.data.startswith(b"PK\x03\x04"):
                archive = zipfile.ZipFile(file)
                if "[Content_Types].xml" in archive.namelist():  # A workbook.
                    break
                content = replace(
                    content, data=_within_limit(archive.open(_member(archive, content)))
                )
    except (
        OSError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        raise ReadError(
            f"The file is not a readable .xlsx workbook or archive ({error})."
        ) from error
    return content


def _within_limit(file: Any) -> bytes:
    pieces, size = [], 0
    with file:
        while piece := file.read(2**20):
            pieces.append(piece)
            if (size := size + len(piece)) > MAX_BYTES:
                raise ReadError(
                    f"The file unpacks to more than the limit of {MAX_BYTES // 2**20} MB; "
                    "thin or split it."
                )
    return b"".join(pieces)


def _member(archive: zipfile.ZipFile, content: Content) -> str:
    reading = content.reading
    files = [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not any(p.startswith((".", "__MACOSX")) for p in name.split("/"))
    ]
    paths = {name: PurePosixPath(name.lower()) for name in files}
    tables = [
        n for n, p in paths.items() if p.stem not in _COMPANIONS and p.suffix not in _COMPANIONS
    ]
    if reading.sheet in files:
        chosen, reading.sheet = reading.sheet, None
    elif len(tables) == 1:
        (chosen,) = tables
    elif tables:
        listed = ", ".join(map(quoted, tables[:12]))
        raise ReadError(
            f"The archive holds several files ({listed}); pass sheet=.", "sheet", tables
        )
    else:
        raise ReadError("The archive holds no table.")
    if len(files) > 1:
        reading.notes.append(f"Read {quoted(chosen)} from the archive.")
    return chosen
