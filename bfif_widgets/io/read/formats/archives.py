"""Compressed files, and a zip of one table. The size limit holds for what they unpack to."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile
import zlib
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

from ..content import COMPANIONS, MAX_BYTES, Content, companion_names
from ..errors import ReadError, reading_as
from .foreign import refuse_zip

_ASIDES = ("readme", "licence", "license", ".pdf", ".md", ".html", ".xml", ".ovr", *COMPANIONS)
_DEEPEST = 2
_MOST_MEMBERS = 20_000
_XZ_MEMORY = 2**27  # A stream states how much memory it wants.


def unpacked(content: Content) -> Content:
    """The content itself, if it is no archive."""
    with reading_as(".xlsx workbook or archive"):
        for _ in range(_DEEPEST):
            if (data := _from_stream(content.data)) is not None:
                content = replace(content, data=data, name=PurePosixPath(content.name).stem)
            elif content.data.startswith(b"PK\x03\x04"):
                archive = open_zip(content.data)
                refuse_zip(archive.namelist())
                if "[Content_Types].xml" in archive.namelist():  # A workbook.
                    break
                content = _from_zip(archive, content)
    return content


def open_zip(data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise ReadError(f"The archive holds more than the limit of {_MOST_MEMBERS:,} files.")
    return zipfile.ZipFile(io.BytesIO(data))


def _from_stream(data: bytes) -> bytes | None:
    if data.startswith(b"\x1f\x8b"):
        return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if data.startswith(b"BZh"):
        return _within_limit(bz2.BZ2File(io.BytesIO(data)))
    if not data.startswith(b"\xfd7zXZ"):
        return None
    whole = b""
    while data := data.lstrip(b"\0"):  # Streams may follow one another.
        inflater = lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
        whole += inflater.decompress(data, MAX_BYTES + 1 - len(whole))
        _check_size(len(whole))
        if not inflater.eof:
            raise EOFError("it is cut short")
        data = inflater.unused_data
    return whole


def _within_limit(file: Any) -> bytes:
    pieces, size = [], 0
    with file:
        while piece := file.read(2**20):
            pieces.append(piece)
            _check_size(size := size + len(piece))
    return b"".join(pieces)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"The file unpacks to more than the limit of {MAX_BYTES // 2**20} MB; thin or split it."
        )


def _from_zip(archive: zipfile.ZipFile, content: Content) -> Content:
    name = _member(archive, content)
    listed = {member.lower(): member for member in archive.namelist()}
    beside = {
        ending: listed[other.lower()]
        for ending, other in companion_names(name).items()
        if other.lower() in listed
    }
    _check_size(sum(archive.getinfo(own).file_size for own in (name, *beside.values())))
    companions = {ending: _extracted(archive, own, content.data) for ending, own in beside.items()}
    data = _extracted(archive, name, content.data)
    return replace(content, data=data, name=PurePosixPath(name).name, companions=companions)


def _extracted(archive: zipfile.ZipFile, name: str, whole: bytes) -> bytes:
    """zipfile unpacks a piece of bzip2 or LZMA whole, however large it grows, so we do those."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) or member.flag_bits & 1:
        file: IO[bytes] = archive.open(member)
        return _within_limit(file)
    lengths = struct.unpack_from("<HH", whole, member.header_offset + 26)
    start = member.header_offset + 30 + sum(lengths)
    packed = whole[start : start + member.compress_size]
    if member.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(packed, member.file_size + 1)
    else:  # Its settings follow four bytes of zip's own; a length of -1 means "until the end".
        inflater = lzma.LZMADecompressor(lzma.FORMAT_ALONE, _XZ_MEMORY)
        data = inflater.decompress(packed[4:9] + b"\xff" * 8 + packed[9:], member.file_size)
    if len(data) != member.file_size or zlib.crc32(data) != member.CRC:
        raise zipfile.BadZipFile("a member is not what its entry says")
    return data


def _member(archive: zipfile.ZipFile, content: Content) -> str:
    reading = content.reading
    files = [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not any(p.startswith((".", "__MACOSX")) for p in name.split("/"))
    ]
    paths = {name: PurePosixPath(name.lower()) for name in files}
    tables = [n for n, p in paths.items() if p.stem not in _ASIDES and p.suffix not in _ASIDES]
    if reading.sheet in files:
        chosen, reading.sheet = str(reading.sheet), None
    elif len(tables) > 1:
        chosen, reading.sheet = reading.pick(tables, "The archive holds several files"), None
    elif tables:
        (chosen,) = tables
    else:
        raise ReadError("The archive holds no table.")
    if len(files) > 1:
        reading.notes.append(f"Read {chosen[:80]!r} from the archive.")
    return chosen
