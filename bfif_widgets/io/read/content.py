"""Reading a path, an open file or an archive into bytes within the size limit, and into text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import struct
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...core.messages import option
from ...core.validation import quoted
from .errors import ReadError, reading_as
from .tables import Reading
from .unsupported import refuse_zip

MAX_BYTES = 64 * 2**20
MAX_CELLS = 20_000_000

# The endings of the side files that GDAL applies. The first two are added to the whole file name,
# and the others replace its ending.
COMPANIONS = (".aux.xml", ".msk", ".tfw", ".tifw", ".pgw", ".pngw", ".wld", ".prj")

FileSource = str | os.PathLike[str] | IO[Any]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949)] + ["gbk", "big5"]

_ASIDES = ("readme", "licence", "license", ".pdf", ".md", ".html", ".xml", ".ovr", *COMPANIONS)
_DEEPEST = 2
_MOST_MEMBERS = 20_000
_XZ_MEMORY = 2**27  # An xz stream states how much memory it wants, so that needs a limit.


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"The file is larger than the limit of {MAX_BYTES // 2**20} MB; thin or split it."
        )


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ReadError(f"The file has more than the limit of {MAX_CELLS:,} cells; thin it.")


def is_file(source: Any) -> bool:
    """Tell whether a source is a path or an open file. A DataFrame with a column "read" is not."""
    return isinstance(source, str | os.PathLike) or (
        not hasattr(source, "shape") and hasattr(source, "read")
    )


def read_bytes(source: FileSource) -> tuple[bytes, str]:
    """The content, and the file's name without its folder."""
    if isinstance(source, str | os.PathLike):
        source = Path(source).expanduser()
        check_size(os.stat(source).st_size)
        with open(source, "rb") as file:
            return read_bytes(file)[0], Path(source).name
    content = source.read(MAX_BYTES + 1)
    check_size(len(content))
    name = Path(str(getattr(source, "name", "data"))).name
    return content.encode() if isinstance(content, str) else content, name


def companion_names(name: str) -> dict[str, str]:
    stem = name.removesuffix(PurePosixPath(name).suffix)
    names = {end: (name if end in COMPANIONS[:2] else stem) + end for end in COMPANIONS}
    return {ending: other for ending, other in names.items() if other != name}


def companions_of(source: FileSource) -> dict[str, bytes]:
    """Return a path's side files by their endings. An open file may carry ``companions``."""
    if not isinstance(source, str | os.PathLike):
        return getattr(source, "companions", {})
    path, found = Path(source).expanduser(), {}
    for ending, name in companion_names(path.name).items():
        spellings = (path.parent / name, path.parent / (name.removesuffix(ending) + ending.upper()))
        if beside := next(filter(os.path.isfile, spellings), None):
            found[ending] = read_bytes(beside)[0]
    return found


@dataclass
class Content:
    data: bytes
    name: str
    reading: Reading
    companions: dict[str, bytes] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        """The content as text, with one kind of line end."""
        text = _decode(self.data, self.reading.encoding, self.reading.notes)
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode the content. If its code page had to be guessed, add that to ``notes``."""
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ReadError(f"encoding {quoted(str(encoding))} is not known.", "encoding") from None
    except UnicodeError as error:
        if encoding:
            raise ReadError(f"The file is not valid {encoding} text: {error}.") from None
        encoding = _code_page(content)
        text = content.decode(encoding, errors="replace")
        notes.append(
            f"The text is not UTF-8; read it as {encoding} ("
            + option("encoding")
            + " sets another)."
        )
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise ReadError("The file is neither text nor in a known format; save it as CSV.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 without a byte-order mark, every other byte of digits is zero.
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    evidence = b"\n".join(line for line in content[:65_536].splitlines() if not line.isascii())
    # A few accents among ASCII letters are too little evidence, so assume Western European text.
    if not any(min(evidence[n : n + 3]) > 127 for n in range(len(evidence) - 2)):
        return "cp1252"
    best = from_bytes(evidence, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def without_archive(content: Content) -> Content:
    """Unpack a compressed file, or a zip with one table. Other content is returned unchanged."""
    with reading_as(".xlsx workbook or archive"):
        for _ in range(_DEEPEST):
            if (data := _from_stream(content.data)) is not None:
                content = replace(content, data=data, name=PurePosixPath(content.name).stem)
            elif content.data.startswith(b"PK\x03\x04"):
                archive = open_zip(content.data)
                refuse_zip(archive.namelist())
                # This zip is an Excel workbook, which has its own reader.
                if "[Content_Types].xml" in archive.namelist():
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
        _check_unpacked_size(len(whole))
        if not inflater.eof:
            raise EOFError("it is cut short")
        data = inflater.unused_data
    return whole


def _within_limit(file: Any) -> bytes:
    pieces, size = [], 0
    with file:
        while piece := file.read(2**20):
            pieces.append(piece)
            _check_unpacked_size(size := size + len(piece))
    return b"".join(pieces)


def _check_unpacked_size(size: int) -> None:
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
    _check_unpacked_size(
        sum(archive.getinfo(member).file_size for member in (name, *beside.values()))
    )
    companions = {
        ending: _extracted(archive, member, content.data) for ending, member in beside.items()
    }
    data = _extracted(archive, name, content.data)
    return replace(content, data=data, name=PurePosixPath(name).name, companions=companions)


def _extracted(archive: zipfile.ZipFile, name: str, whole: bytes) -> bytes:
    """Unpack a zip's member. bzip2 and LZMA are done here, as zipfile cannot limit their size."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) or member.flag_bits & 1:
        file: IO[bytes] = archive.open(member)
        return _within_limit(file)
    lengths = struct.unpack_from("<HH", whole, member.header_offset + 26)
    start = member.header_offset + 30 + sum(lengths)
    packed = whole[start : start + member.compress_size]
    if member.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(packed, member.file_size + 1)
    # The LZMA settings follow four bytes of zip's header. A length of -1 means "until the end".
    else:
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
