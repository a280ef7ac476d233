"""Writing refined samples as CSV."""

import csv
import io
from collections.abc import Callable, Sequence

import numpy as np

from ...core.arrays import Array, blocks
from ...core.interpolant import Interpolant
from ...core.validation import shown
from ..read.spelling import Kind, kind_of
from ..read.time.dates import coarsest
from .atomic import PathLike, replacing

_ROWS_AT_A_TIME = 50_000


def write_samples(
    path: PathLike,
    interpolant: Interpolant,
    factor: int = 1,
    names: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write ``interpolant.refine(factor)`` as CSV that ``read_samples`` reads back exactly.

    ``progress`` is called with the share written so far.
    """
    components = [f"y{n + 1}" for count in interpolant.samples[1].shape[1:] for n in range(count)]
    usual = ["x", *components] if components else ["x", "y", "z"][: interpolant.dimensions + 1]
    count, names = len(usual), usual if names is None else names
    if len(names) != count:
        raise ValueError(f"names must be {count} column names, not {shown(names)}.")
    columns = [_plain(c) for c in interpolant.refined_columns(factor)]
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(_as_text, names))
    # With a byte-order mark, Excel too reads other scripts' names correctly.
    encoding = "utf-8" if header.getvalue().isascii() else "utf-8-sig"
    with replacing(path) as draft, open(draft, "w", encoding=encoding, newline="") as file:
        file.write(header.getvalue())
        for part in blocks(len(columns[0]), _ROWS_AT_A_TIME):
            cells = (
                c[part].astype(str).tolist() if c.dtype.kind == "M" else map(repr, c[part].tolist())
                for c in columns
            )
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))
            if progress:
                progress(min(part.stop / len(columns[0]), 1))


def _plain(column: Array) -> Array:
    if column.dtype.kind == "m":
        return np.asarray(column / np.timedelta64(1, "s"))
    return coarsest(column) if column.dtype.kind == "M" else column


def _as_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, nor a reader take for data."""
    name = " ".join(str(name).split())
    is_plain = kind_of(name) is Kind.TEXT and name[0] not in "=+-@#%/'"
    return name if is_plain else "'" + name
