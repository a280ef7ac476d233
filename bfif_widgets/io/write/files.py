"""What all writers share: checks before any work, and writing a file whole or not at all."""

import os
import secrets
import shutil
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ...core.arrays import Array, Window
from ...core.grid import Heightmap
from ...core.surfaces import Surface
from ...core.validation import shown

PathLike = str | os.PathLike[str]

Progress = Callable[[float], None] | None
_BYTES_A_VALUE = {".csv": 55, ".asc": 19, ".stl": 100, ".ply": 50}

Writer = TypeVar("Writer")

_MOST_THREADS = 8


def check_room(path: Path, count: int, size: int = 8) -> None:
    """Refuse ``count`` values if the disk may not hold them.

    In a binary grid each takes ``size``.
    """
    folder, needed = path.resolve().parent, count * _BYTES_A_VALUE.get(path.suffix.lower(), size)
    if folder.is_dir() and needed > (free := shutil.disk_usage(folder).free):
        raise ValueError(
            f"{path.name} would take about {needed / 1e6:,.0f} MB, but its disk has only "
            f"{free / 1e6:,.0f} MB of free space."
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which replaces ``path`` only if the block succeeds.

    If ``path`` is a symbolic link, its target is replaced. The file keeps its mode and its owner.
    """
    given = Path(path).expanduser()
    if given.exists() and not given.is_file():  # A pipe or a device must not be replaced.
        yield given
        return
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r} to write to.")
    before = target.stat() if target.exists() else None
    draft = target.with_name(f".bfif-{secrets.token_hex(6)}{given.suffix[:8]}")
    # The draft of an existing file stays private until it gets that file's mode.
    draft.touch(0o600 if before else 0o666, exist_ok=False)
    try:
        yield draft
        if before:
            if hasattr(os, "chown"):
                for owner in ((-1, before.st_gid), (before.st_uid, -1)):
                    with suppress(OSError):  # Only root may change a file's owner.
                        os.chown(draft, *owner)
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def writer_for(path: PathLike, surface: Surface, formats: Mapping[str, Writer]) -> Writer:
    """Return the writer among ``formats`` for the path's ending."""
    if (writer := formats.get(Path(path).suffix.lower())) is None:
        *others, last = formats
        raise ValueError(
            f"path must end in {', '.join(others)} or {last}, not {shown(Path(path).name)}."
        )
    if not isinstance(surface, Surface):
        raise ValueError(f"surface must be a surface, not {shown(surface)}.")
    return writer


def thread_count() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def computed_ahead(
    read: Heightmap, windows: Sequence[Window], progress: Progress
) -> Generator[tuple[Window, Array], None, None]:
    """Yield each window with its values. Threads work only a few windows ahead, to bound memory."""
    pool, ahead = ThreadPoolExecutor(thread_count()), 2 * thread_count()
    try:
        waiting = deque(pool.submit(read, *window) for window in windows[:ahead])
        for n, window in enumerate(windows):
            if n + ahead < len(windows):
                waiting.append(pool.submit(read, *windows[n + ahead]))
            yield window, waiting.popleft().result()
            if progress:
                progress((n + 1) / len(windows))
    finally:
        pool.shutdown(cancel_futures=True)
