"""Writing refined samples as a table."""

import csv
import datetime
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Array, blocks
from ...core.curve.time_zones import on_the_clock
from ...core.interpolant import Interpolant
from ...core.validation import MAX_REFINED_POINTS, shown, whole_number
from ..read.spelling import Kind, kind_of
from ..read.time.dates import coarsest
from .atomic import PathLike, replacing
from .netcdf_file import write_columns
from .raster import Progress

_ROWS_AT_A_TIME = 50_000
Zone = datetime.tzinfo | None


def write_samples(
    path: PathLike,
    interpolant: Interpolant,
    factor: int = 1,
    names: Sequence[str] | None = None,
    progress: Progress = None,
) -> None:
    """Write ``interpolant.refine(factor)`` as CSV that ``read_samples`` reads back exactly.

    A path that ends in .nc gets netCDF. ``progress`` is called with the share written so far.
    """
    *axes, value = ["x", "y", "z"][: interpolant.dimensions + 1]
    tail = interpolant.samples[1].shape[1:]
    usual = axes + ([f"{value}{n + 1}" for n in range(tail[0])] if tail else [value])
    count, names = len(usual), usual if names is None else names
    if len(names) != count:
        raise ValueError(f"names must be {count} column names, not {shown(names)}.")
    factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
    tables = interpolant.refined_tables(factor)
    write_table(path, names, tables, interpolant.zone, progress, interpolant.refined_size(factor))


def write_table(
    path: PathLike,
    names: Sequence[str],
    tables: Iterable[list[Array]],
    zone: Zone = None,
    progress: Progress = None,
    row_count: int = 0,
) -> None:
    """``tables`` are lists of columns, one after another. Dates get the offsets of ``zone``."""
    pieces = _in_pieces(tables, zone, progress, row_count)
    with replacing(path) as draft:
        if Path(path).suffix.lower() == ".nc":
            write_columns(draft, names, pieces)
        else:
            _write_csv(draft, names, pieces, zone)


def _in_pieces(
    tables: Iterable[list[Array]], zone: Zone, progress: Progress, row_count: int
) -> Iterator[list[Array]]:
    done = 0
    for table in tables:
        columns = [_plain(column, zone) for column in table]
        for part in blocks(len(columns[0]), _ROWS_AT_A_TIME):
            yield [column[part] for column in columns]
            done += len(columns[0][part])
            if progress and row_count:
                progress(min(done / row_count, 1))


def _write_csv(path: Path, names: Sequence[str], pieces: Iterable[list[Array]], zone: Zone) -> None:
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(_as_text, names))
    # With a byte-order mark, Excel too reads other scripts' names correctly.
    encoding = "utf-8" if header.getvalue().isascii() else "utf-8-sig"
    with open(path, "w", encoding=encoding, newline="") as file:
        file.write(header.getvalue())
        for columns in pieces:
            cells = (_dates(c, zone) if c.dtype.kind == "M" else _numbers(c) for c in columns)
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _plain(column: Array, zone: Zone) -> Array:
    if column.dtype.kind == "m":
        return np.asarray(column / np.timedelta64(1, "s"))
    if column.dtype.kind != "M":
        return column
    dates = coarsest(column)
    return dates.astype(np.promote_types(dates.dtype, "M8[s]")) if zone else dates


def _numbers(column: Array) -> Iterable[str]:
    """What is empty gets an empty cell."""
    cells = map(repr, column.tolist())
    return ("" if cell == "nan" else cell for cell in cells) if np.isnan(column).any() else cells


def _dates(dates: Array, zone: Zone) -> Iterable[str]:
    if zone is None:
        return dates.astype(str).tolist()
    # ISO offsets are whole minutes, which a town's own mean time was not.
    minutes = (on_the_clock(dates, zone) - dates) // np.timedelta64(1, "m")
    offsets = {
        n: f"{'-' if n < 0 else '+'}{abs(n) // 60:02}:{abs(n) % 60:02}"
        for n in set(minutes.tolist())
    }
    clock = (dates + minutes.astype("m8[m]")).astype(str).tolist()
    return (time + offsets[n] for time, n in zip(clock, minutes.tolist(), strict=True))


def _as_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, nor a reader take for data."""
    name = " ".join(str(name).split())
    is_plain = kind_of(name) is Kind.TEXT and name[0] not in "=+-@#%/'"
    return name if is_plain else "'" + name
