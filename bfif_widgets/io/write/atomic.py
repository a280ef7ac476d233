"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]
_BYTES_A_VALUE = {".csv": 55, ".asc": 19, ".stl": 100, ".ply": 50}


def check_room(path: Path, count: int, size: int = 8) -> None:
    """Refuse so many values if the disk may not hold them. ``size`` is theirs in a binary grid."""
    folder, needed = path.resolve().parent, count * _BYTES_A_VALUE.get(path.suffix.lower(), size)
    if folder.is_dir() and needed > (free := shutil.disk_usage(folder).free):
        raise ValueError(
            f"{path.name} would take about {needed / 1e6:,.0f} MB, but its disk has only "
            f"{free / 1e6:,.0f} MB of free space."
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` only if all goes well.

    A symbolic link stays and its target is replaced. The mode and the owner stay too.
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
    draft.touch(0o600 if before else 0o666, exist_ok=False)  # A private file's draft is private.
    try:
        yield draft
        if before:
            if hasattr(os, "chown"):
                for owner in ((-1, before.st_gid), (before.st_uid, -1)):
                    with suppress(OSError):  # Only root may give a file away.
                        os.chown(draft, *owner)
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
