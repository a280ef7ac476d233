"""Writing refined samples as a table."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array, blocks
from ...core.datetimes import Zone, on_the_clock, plain_dates, standard
from ...core.interpolant import Interpolant
from ...core.validation import MAX_REFINED_POINTS, shown, whole_number
from ..read.cells import Kind, kind_of
from ..read.dates import coarsest
from ..read.errors import library
from .files import PathLike, Progress, replacing
from .netcdf import write_netcdf_columns

_ROWS_AT_A_TIME = 50_000


def write_samples(
    path: PathLike,
    interpolant: Interpolant,
    factor: int = 1,
    names: Sequence[str] | None = None,
    progress: Progress = None,
) -> None:
    """Write a refined interpolant as a table, which ``read_samples`` reads back exactly.

    Parameters
    ----------
    path : str or path-like
        The file: CSV, or netCDF if it ends in .nc. It is replaced only if all goes well.
    interpolant : curve or surface
        What to write.
    factor : int, default 1
        The factor for its ``refine``.
    names : sequence of str, optional
        The names of the columns.
    progress : callable, optional
        Is called with the share that has been written, from 0 to 1.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> takagi = bfif.FractalCurve([0, 0.5, 1], [0, 0.5, 0], alpha=0.5)
    >>> bfif.write_samples("takagi.csv", takagi, 2)
    >>> bfif.read_samples("takagi.csv").values.tolist()
    [0.0, 0.5, 0.5, 0.5, 0.0]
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
    axes: int | None = None,
) -> None:
    """Write ``tables``, each a list of columns, as one table. Dates get the offsets of ``zone``.

    The first ``axes`` columns are coordinates. By default, all columns but the last are.
    """
    pieces = _in_pieces(tables, zone, progress, row_count)
    with replacing(path) as draft:
        if Path(path).suffix.lower() == ".nc":
            write_netcdf_columns(draft, names, pieces, axes or len(names) - 1)
        else:
            _write_csv(draft, names, pieces, zone)


def write_frame(path: Path, frame: Any, axes: int, progress: Progress = None) -> None:
    """Write a DataFrame's columns, without its index, as CSV, netCDF or Parquet.

    The first ``axes`` columns are coordinates.
    """
    if path.suffix.lower() == ".parquet":
        library("pyarrow", "Parquet")
        with replacing(path) as draft:
            return frame.to_parquet(draft, index=False)  # type: ignore[no-any-return]
    columns = [column for _, column in frame.items()]
    zone = next(
        (standard(column.dt.tz) for column in columns if getattr(column.dtype, "tz", None)), None
    )
    arrays = [
        plain_dates(column) if column.dtype.kind == "M" else column.to_numpy() for column in columns
    ]
    return write_table(path, list(frame.columns), [arrays], zone, progress, len(frame), axes)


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


def _write_csv(path: Path, names: Sequence[str], pieces: Iterator[list[Array]], zone: Zone) -> None:
    header, first = io.StringIO(), next(pieces, [])
    # Beside a column of dates, a header of station numbers cannot be mistaken for a row of data.
    may_be_numbers = len(first) > 2 and first[0].dtype.kind == "M"
    titles = (
        str(name) if may_be_numbers and str(name).isdecimal() else _as_text(name) for name in names
    )
    csv.writer(header, lineterminator="\n").writerow(titles)
    # Excel needs a byte-order mark to read names that are not ASCII.
    is_ascii = header.getvalue().isascii() and all(
        str(set(column)).isascii() for column in first if column.dtype == object
    )
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with open(path, "w", encoding=encoding, newline="") as file:
        file.write(header.getvalue())
        for columns in itertools.chain([first], pieces):
            cells = (_cells(column, zone) for column in columns)
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _plain(column: Array, zone: Zone) -> Array:
    if column.dtype.kind == "m":
        return np.asarray(column / np.timedelta64(1, "s"))
    if column.dtype.kind != "M":
        return column
    dates = coarsest(column)
    return dates.astype(np.promote_types(dates.dtype, "M8[s]")) if zone else dates


def _cells(column: Array, zone: Zone) -> Iterable[str]:
    if column.dtype != object:
        return _dates(column, zone) if column.dtype.kind == "M" else _numbers(column)
    spelled = {value: _text_cell(str(value)) for value in set(column.tolist())}
    return map(spelled.__getitem__, column.tolist())


def _text_cell(text: str) -> str:
    """Quote text where CSV needs it, and keep a spreadsheet from running it as a formula."""
    text = (
        "'" + text
        if text.lstrip()[:1] in tuple("=+-@") and kind_of(text) is not Kind.NUMBER
        else text
    )
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"\r\n') else text


def _numbers(column: Array) -> Iterable[str]:
    """Format numbers with all their digits, and NaN as an empty cell."""
    cells = map(repr, column.tolist())
    return ("" if cell == "nan" else cell for cell in cells) if np.isnan(column).any() else cells


def _dates(dates: Array, zone: Zone) -> Iterable[str]:
    if zone is None:
        return dates.astype(str).tolist()
    # ISO offsets are whole minutes, but historical local mean times were not.
    minutes = (on_the_clock(dates, zone) - dates) // np.timedelta64(1, "m")
    offsets = {
        n: f"{'-' if n < 0 else '+'}{abs(n) // 60:02}:{abs(n) % 60:02}"
        for n in set(minutes.tolist())
    }
    clock = (dates + minutes.astype("m8[m]")).astype(str).tolist()
    return (time + offsets[n] for time, n in zip(clock, minutes.tolist(), strict=True))


def _as_text(name: str) -> str:
    """Escape a name that a spreadsheet would run as a formula, or a reader would take for data."""
    name = " ".join(str(name).split())
    is_plain = kind_of(name) is Kind.TEXT and name[0] not in "=+-@#%/'"
    return name if is_plain else "'" + name
