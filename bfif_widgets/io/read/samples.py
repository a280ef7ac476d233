"""Reading samples from delimited text or a workbook."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array, frozen
from ...core.validation import shown
from .content import Source, decode, read_bytes
from .dates import ORDERS, expand_compact_dates, read_dates, read_times
from .duplicates import POLICIES, merge_duplicates
from .errors import ReadError, counted, name_rows
from .formats.delimited import split_text
from .formats.workbook import read_workbook
from .layout import Layout
from .numbers import read_numbers
from .selection import Columns, labels, select
from .spelling import Column, Kind, Sheet, kind_of

_PLACEHOLDERS = (-999, -9999, -99999, -32768)


@dataclass(frozen=True, eq=False)
class Samples:
    """Sorted ``points``, (n,) for a curve or (n, 2) for a surface, and their ``values``."""

    points: Array
    values: Array
    notes: tuple[str, ...] = ()
    """What was skipped or assumed."""
    names: tuple[str, ...] = ()
    """The names of the columns that were read."""
    source: str = "data"
    """The file's name."""
    available: tuple[str, ...] = field(default=(), repr=False)
    """All that ``columns=`` could name."""
    crs: str | None = field(default=None, repr=False)
    """A GeoTIFF's coordinate system, as WKT."""
    no_data: float | None = field(default=None, repr=False)
    """The value that marks a grid's holes, if its file states one."""

    def __repr__(self) -> str:
        summary = f"<Samples: {len(self.values):,} of {self.names} from {self.source!r}>"
        return "\n".join([summary, *self.notes])


def read_samples(
    path: Source,
    columns: Columns = None,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    duplicates: str | None = None,
    missing: Iterable[str | float] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Samples:
    """Read a curve (two columns), a surface (three) or a grid (a bare matrix of heights).

    ``path`` is delimited text or .xlsx, as a path or an open file. What was skipped or assumed is
    in ``notes``; what is ambiguous raises a ``ReadError`` that names the option to pass:

    - ``columns``: names or positions from 0, in the order x, y, (z); or "grid".
    - ``decimal``: "." or ",".
    - ``dates``: "day-first", "month-first", "year-first", or "none" to keep 20240131 a number.
    - ``duplicates``: "mean", "first" or "last", for rows that repeat a point with another value.
    - ``missing``: more spellings of a missing value, such as -9999.
    """
    _check_choice("dates", dates, (*ORDERS, "none"))
    _check_choice("duplicates", duplicates, POLICIES)
    notes: list[str] = []
    content, name = read_bytes(path)
    layout = Layout(_read_sheet(content, delimiter, encoding, sheet, notes), notes)
    _blank(layout.columns, missing)
    usable = [column for column in layout.columns if column.kind.is_value]
    if dates != "none" and columns is None and len(usable) > 2:
        expand_compact_dates(usable[0], notes)  # Dates are no surface's x.
    chosen = select(layout, columns, notes)
    if dates != "none" and chosen and len(chosen) == 2 and chosen[0].kind is Kind.NUMBER:
        expand_compact_dates(chosen[0], notes)

    if chosen is None:
        points, values = _grid(layout, decimal, notes)
        names: tuple[str, ...] = ("x", "y", "z")
    else:
        points, values, rows = _table(chosen, layout.delimiter, decimal, dates, notes)
        points, values = merge_duplicates(points, values, rows, duplicates, notes)
        names = tuple(column.name or axis for column, axis in zip(chosen, "xyz", strict=False))
    if len(values) < 3:
        raise ReadError(f"The file has only {counted(len(values), 'usable row')}; 3 are needed.")
    for placeholder in _PLACEHOLDERS:
        if values.min() == placeholder:
            notes.append(f"Kept {placeholder} as a value; missing=[{placeholder}] would skip it.")
    return Samples(frozen(points), frozen(values), tuple(notes), names, name, tuple(labels(usable)))


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ReadError(f"{name} must be one of {choices}, not {shown(value)}.")


def _read_sheet(
    content: bytes, delimiter: str | None, encoding: str | None, sheet: str | None, notes: list[str]
) -> Sheet:
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, sheet, notes)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("The file is an old or locked Excel workbook; save it as .xlsx or CSV.")
    if not content.strip():
        raise ReadError("The file is empty.")
    return split_text(decode(content, encoding, notes), delimiter)


def _blank(columns: list[Column], missing: Iterable[str | float]) -> None:
    """Empty the cells that the user calls missing, and the rows that are only words."""
    listed = (
        missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    )
    spellings = set()
    for value in listed:
        spellings.add(str(value))
        if not isinstance(value, str):
            fixed = {f"{value:.{digits}f}" for digits in range(9) if round(value, digits) == value}
            spellings |= fixed | {text.replace(".", ",") for text in fixed}
    first = next((column for column in columns if column.kind.is_value), columns[0])
    wordy = [
        n
        for n, cell in enumerate(first.cells)
        if cell[:1].isalpha() and not any(kind_of(c.cells[n]).is_value for c in columns)
    ]
    for column in columns:
        if spellings:
            column.cells = ["" if cell in spellings else cell for cell in column.cells]
        for n in wordy:
            column.cells[n] = ""


def _table(
    chosen: list[Column],
    delimiter: str | None,
    decimal: str | None,
    dates: str | None,
    notes: list[str],
) -> tuple[Array, Array, Array]:
    """Points, values and row numbers, without the rows that lack a value."""
    numeric = [column for column in chosen if column.kind is Kind.NUMBER]
    arrays = read_numbers(numeric, delimiter, decimal, notes)
    if chosen[0].kind is Kind.DATE:
        arrays.insert(0, read_dates(chosen[0], dates, notes))
    elif chosen[0].kind is Kind.TIME:
        arrays.insert(0, read_times(chosen[0], notes))
    whole = np.all([np.isfinite(array) for array in arrays], axis=0)
    rows = np.array(chosen[0].rows)
    if not whole.all():
        skipped = rows[~whole]
        notes.append(
            f"Skipped {counted(len(skipped), 'row')} with missing values ({name_rows(skipped)})."
        )
    points = arrays[0] if len(arrays) == 2 else np.column_stack(arrays[:2])
    return points[whole], arrays[-1][whole], rows[whole]


def _grid(layout: Layout, decimal: str | None, notes: list[str]) -> tuple[Array, Array]:
    columns = [column for column in layout.columns if column.kind is Kind.NUMBER]
    if len(columns) < 2:
        raise ReadError("A grid needs at least two columns of numbers.")
    # One column, so that all cells share one decimal mark.
    cells = [cell for column in columns for cell in column.cells]
    rows = columns[0].rows * len(columns)
    (flat,) = read_numbers(
        [Column("", 0, Kind.NUMBER, cells, rows)], layout.delimiter, decimal, notes
    )
    heights = flat.reshape(len(columns), -1)
    x = np.array([column.position - columns[0].position for column in columns], dtype=float)
    y = np.arange(heights.shape[1], dtype=float)
    if not cells[0] and _is_monotonic(heights[1:, 0]) and _is_monotonic(heights[0, 1:]):
        x, y, heights = heights[1:, 0], heights[0, 1:], heights[1:, 1:]
        where = "x from the first row and y from the first column"
    else:
        where = "x counts columns and y rows, from 0"
    notes.append(f"Read a grid of {len(y)} rows and {len(x)} columns: {where}.")
    i, j = np.nonzero(np.isfinite(heights))
    if len(i) < heights.size:
        notes.append(f"Skipped {counted(heights.size - len(i), 'cell')} with missing values.")
    order = np.lexsort((y[j], x[i]))
    return np.column_stack([x[i], y[j]])[order], heights[i, j][order]


def _is_monotonic(values: Array) -> bool:
    return bool((np.diff(values) > 0).all() or (np.diff(values) < 0).all())
