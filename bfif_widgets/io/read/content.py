"""From a path or an open file to bytes within the size limit, and on to text."""

import codecs
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from ...core.validation import quoted
from .errors import ReadError
from .found import Reading

MAX_BYTES = 64 * 2**20
MAX_CELLS = 20_000_000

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


@dataclass
class Content:
    data: bytes
    name: str
    reading: Reading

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
