"""From a path or an open file to bytes within the size limit, and on to text."""

import codecs
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...core.validation import quoted
from .errors import ReadError
from .found import Reading

MAX_BYTES = 64 * 2**20
MAX_CELLS = 20_000_000

# Side files that GDAL applies. The first two follow the whole name, and the others its stem.
COMPANIONS = (".aux.xml", ".msk", ".tfw", ".tifw", ".pgw", ".pngw", ".wld", ".prj")

Source = str | os.PathLike[str] | IO[Any]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949)] + ["gbk", "big5"]


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"The file is larger than the limit of {MAX_BYTES // 2**20} MB; thin or split it."
        )


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ReadError(f"The file has more than the limit of {MAX_CELLS:,} cells; thin it.")


def is_file(source: Any) -> bool:
    """A DataFrame with a column called read is no file."""
    return isinstance(source, str | os.PathLike) or (
        not hasattr(source, "shape") and hasattr(source, "read")
    )


def read_bytes(source: Source) -> tuple[bytes, str]:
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


def companions_of(source: Source) -> dict[str, bytes]:
    """The side files of a path, by their endings. An open file may carry them as ``companions``."""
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
        """With one kind of line end."""
        text = _decode(self.data, self.reading.encoding, self.reading.notes)
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text; a guess at a code page goes into ``notes``."""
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
        notes.append(f"The text is not UTF-8; read it as {encoding} (encoding= sets another).")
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
    # Digits in UTF-16 without a mark have a zero in every other byte.
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    evidence = b"\n".join(line for line in content[:65_536].splitlines() if not line.isascii())
    # A few accents or symbols among ASCII letters say too little to overrule Western Europe's.
    if not any(min(evidence[n : n + 3]) > 127 for n in range(len(evidence) - 2)):
        return "cp1252"
    best = from_bytes(evidence, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
