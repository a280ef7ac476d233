"""The versioned wrappings of work: a JSON file, and the end of an address."""

import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from traitlets import TraitError

from ...io.read.content import MAX_BYTES
from ...io.write.atomic import PathLike, replacing
from .values import packed, unpacked

Work = dict[str, Any]
FORMAT, VERSION = "bfif-work", 1
_MOST_ITEMS = 2_500_000
_LONGEST_LINK, _LARGEST_LINKED = 60_000, 400_000


class NewerVersion(ValueError):
    pass


def is_work(content: Any) -> bool:
    return (
        isinstance(content, bytes)
        and re.match(rb"(\xef\xbb\xbf)?\s*\{", content) is not None
        and re.search(rb'"format"\s*:\s*"bfif-work"', content) is not None
    )


def to_file(work: Work) -> bytes:
    content = _json({"format": FORMAT, "version": VERSION} | work)
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"The work would take {len(content) / 2**20:.0f} MB, and only {MAX_BYTES // 2**20} MB "
            "could be opened again. Keep the data file, and use Copy as Python."
        )
    return content


def save(path: PathLike, work: Work) -> None:
    content = to_file(work)
    with replacing(path) as draft:
        draft.write_bytes(content)


def from_file(content: bytes) -> Work:
    # Each of these becomes an object of many times its size. Large arrays are packed, not listed.
    if sum(map(content.count, (b",", b"[", b"{"))) > _MOST_ITEMS:
        raise ValueError("it lists more values than stored work may.")
    work = json.loads(content)
    _check_version(work["version"])
    return work


def to_link(work: Work) -> str:
    content = _json(work)
    fragment = f"work={VERSION}.{packed(content)}"
    if len(content) > _LARGEST_LINKED or len(fragment) > _LONGEST_LINK:
        raise ValueError("This work is too large for a link; Save keeps it.")
    return fragment


def from_link(link: str) -> Work:
    found = re.fullmatch(r"work=(\d{1,6})\.(.*)", link.rpartition("#")[2])
    if not found or len(found[0]) > _LONGEST_LINK:
        raise ValueError("it is not of the form #work=1.…, or is too long.")
    _check_version(int(found[1]))
    return json.loads(unpacked(found[2], _LARGEST_LINKED))


@contextmanager
def opening(what: str) -> Iterator[None]:
    """Whatever stored work gets wrong becomes one ValueError."""
    try:
        yield
    except NewerVersion as error:
        raise ValueError(f"{what} {error}") from None
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        MemoryError,
        zlib.error,
        TraitError,
    ) as error:
        is_ours = type(error).__name__ in ("ValueError", "SettingError")
        reason = f": {str(error)[:200]}" if is_ours else "."
        raise ValueError(f"{what} is damaged, and was not opened{reason}") from None


def _json(work: Work) -> bytes:
    return json.dumps(work, separators=(",", ":"), allow_nan=False).encode()


def _check_version(version: Any) -> None:
    if type(version) is not int or version < 1:
        raise ValueError("it states no version.")
    if version > VERSION:
        raise NewerVersion(
            f"is of version {version}, and this release reads up to version {VERSION}. "
            "Update bfif-widgets to open it."
        )
