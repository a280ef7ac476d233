"""``read_samples``: from a file or an object, through its format, to ``Samples``."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...core.arrays import Array, frozen
from ...core.grid import Raster
from ...core.meaning import MEANINGS
from ...core.messages import about
from ...core.samples import Preview, Samples, meaning_of
from ...core.validation import shown
from .cells import NUMBERS, Kind, kind_of
from .columns import as_heights, labels, select
from .content import Content, companions_of, is_file, read_bytes, without_archive
from .dates import CLOCKS, MONTH_AND_TWO_DIGITS, ORDERS, read_dates, read_times
from .dialect import DELIMITERS
from .errors import ReadError, counted, name_rows
from .formats.binary_formats import read_matlab, read_npy, read_parquet
from .formats.delimited import read_delimited
from .formats.gdal import read_gdal
from .formats.json import read_json
from .formats.netcdf import read_netcdf
from .formats.objects import read_object
from .formats.text_formats import read_esri, read_gwyddion, read_surfer, read_well_log
from .formats.workbook import read_workbook
from .no_data import note_empty_cells, within_valid_range, without_markers
from .numbers import read_numbers
from .tables import Column, Columns, Parsed, Reading, as_picture
from .unsupported import refuse_unsupported
from .zones import check_zone, holds_zones

FORMATS: tuple[Callable[[Content], Parsed | None], ...] = (
    read_gdal,
    lambda content: refuse_unsupported(content.data),
    read_workbook,
    read_npy,
    read_netcdf,
    read_matlab,
    read_parquet,
    read_surfer,
    read_esri,
    read_gwyddion,
    read_well_log,
    read_json,
)

OPTIONS = (
    "columns",
    "decimal",
    "dates",
    "duplicates",
    "missing",
    "delimiter",
    "encoding",
    "sheet",
    "zone",
    "rows",
    "at",
    "meaning",
)
POLICIES = ("mean", "first", "last")

CHOICES = {
    "decimal": tuple(NUMBERS),
    "dates": (*ORDERS, *MONTH_AND_TWO_DIGITS, *CLOCKS, "none"),
    "duplicates": POLICIES,
    "delimiter": DELIMITERS,
    "rows": ("y", "x"),
    "meaning": MEANINGS,
}

IN_DEGREES = (
    "The coordinates {} degrees, so an interpolant’s integral is no volume; project them first if "
    "you need one."
)
_BELOW_THE_LIMIT = re.compile(
    r"b[dlq][lq]|bloq|<\s*(?:l?lo[dq]|m?dl)|(?P<number><\s*[\d.,]+)", re.I
)
_ROWS = 4
_COLUMNS = 4


def read_content(content: Content) -> Parsed:
    content = without_archive(content)
    for read in FORMATS:
        if found := read(content):
            return found
    return read_delimited(content)


def merge_duplicates(
    points: Array, values: Array, rows: Array, policy: str | None, notes: list[str]
) -> tuple[Array, Array]:
    """Sort the points and merge repeated ones. Return the distinct points and their values."""
    if points.ndim == 1 and (points[1:] > points[:-1]).all():
        return points, values
    order = np.argsort(points, kind="stable") if points.ndim == 1 else np.lexsort(points.T[::-1])
    if points.ndim == 1 and (np.diff(order) < 0).any():
        notes.append("Sorted the rows by x.")
    points, values, rows = points[order], values[order], rows[order]
    differs = points[1:] != points[:-1]
    starts = np.flatnonzero(np.append(True, differs if points.ndim == 1 else differs.any(axis=1)))
    if len(starts) >= len(values):
        return points, values

    counts = np.diff(starts, append=len(values))
    clash = np.minimum.reduceat(values, starts) != np.maximum.reduceat(values, starts)
    if identical := int((counts - 1)[~clash].sum()):
        notes.append(f"Merged {counted(identical, 'identical duplicate row')}.")
    merged = values[starts]
    if clash.any():
        if policy is None:
            start, count = starts[clash][0], counts[clash][0]
            point = tuple(points[start].tolist()) if points.ndim == 2 else points[start]
            more = int(clash.sum()) - 1
            others = f" (as do others, at {more:,} more points)" if more else ""
            raise ReadError(
                f"{name_rows(rows[start : start + count]).capitalize()} give different values at "
                f"{point}{others}",
                "duplicates",
                POLICIES,
                "pass duplicates='mean', 'first' or 'last'",
            )
        if policy == "mean":
            merged = np.where(clash, np.add.reduceat(values, starts) / counts, merged)
        elif policy == "last":
            merged = values[starts + counts - 1]
        notes.append(f"Took the {policy} value at {counted(int(clash.sum()), 'repeated point')}.")
    return points[starts], merged


def read_samples(
    path: Any,
    columns: Sequence[str | int] | str | None = None,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    duplicates: str | None = None,
    missing: Iterable[str | float] | str | float = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    zone: str | None = None,
    rows: str | None = None,
    at: Mapping[str, int] | None = None,
    meaning: str | None = None,
) -> Samples:
    r"""Read a curve, scattered points or a grid, from a file or from an object.

    The format, the separator, the header, dates and no-data values are found from the content.
    docs/data-files.md lists the formats.

    Parameters
    ----------
    path : path, file, array_like, dict, pandas or xarray object
        What to read.
    columns : sequence of str or int, or "grid", optional
        The columns' names, or positions from 0, in the order x, y and perhaps z.
    decimal : {".", ","}, optional
        The decimal mark.
    dates : str, optional
        How dates and times are written, such as "day-first" or "mm:ss". With "none", 20240131 stays
        a number.
    duplicates : {"mean", "first", "last"}, optional
        Which value to take where several rows give different values for one point.
    missing : float, str or iterable of them, optional
        More no-data values, such as -9999. With "none", there is no search for them.
    delimiter : str, optional
        The separator of cells.
    encoding : str, optional
        The encoding of text, such as "cp1252".
    sheet : str or int, optional
        A workbook's sheet, an archive's file, a band or a variable: by name, or from 1.
    zone : str, optional
        The zone of times that name none, such as "+01:00" or "Europe/Berlin".
    rows : {"y", "x"}, optional
        For a square grid, whether each row lies at one value of y or at one value of x.
    at : dict, optional
        Which slice of a netCDF or xarray stack to read: an index from 0 for some dimensions.
    meaning : {"readings", "held", "means", "totals", "classes"}, optional
        What the values are. By default that is what the file states, or else what their name
        suggests; otherwise the cells of a map are means, and the rows of a table are readings.

    Returns
    -------
    Samples
        The samples. What was skipped or assumed is in their ``notes``.

    Raises
    ------
    ReadError
        If the content is damaged or ambiguous. It names the option to pass.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> with open("gauge.csv", "w") as file:
    ...     print("day;level", "1;1,5", "2;2,25", "3;2", sep="\n", file=file)
    >>> bfif.read_samples("gauge.csv").values.tolist()
    [1.5, 2.25, 2.0]
    """
    options = decimal, dates, duplicates, missing, delimiter, encoding, sheet, zone, rows, at
    reading = checked_reading(Reading(columns, *options, meaning))  # type: ignore[arg-type]
    if is_file(path):
        return samples_in(*parse_file(path, reading), reading)
    return samples_in(read_object(path, reading), "data", reading)


def parse_file(path: Any, reading: Reading) -> tuple[Parsed, str]:
    """Return a file's table or grid, and its name."""
    content = Content(*read_bytes(path), reading, companions_of(path))
    return read_content(content), content.name


def samples_in(found: Parsed, name: str, reading: Reading) -> Samples:
    try:
        parts = (
            _from_table(found, reading)
            if isinstance(found, Columns)
            else _from_grid(found, reading)
        )
    except ReadError as error:
        error.preview = _preview(found)
        raise
    if len(parts["values"]) < 3:
        raise ReadError(
            f"The file has only {counted(len(parts['values']), 'usable row')}; 3 are needed."
        )
    if parts["points"].ndim == 2:
        is_bare = isinstance(found, Raster) and not found.units[0]
        reading.notes += degree_notes(
            parts["names"], parts["units"], parts["points"] if is_bare else None
        )
    parts |= {key: frozen(parts[key]) for key in ("points", "values")}
    asked = {"meaning": reading.meaning, "meaning_basis": "caller"} if reading.meaning else {}
    samples = Samples(**parts | reading.stated | asked, source=name)
    if samples.meaning_basis in ("name", "look"):
        reading.notes.append(meaning_of(samples).sentence)
    return replace(samples, notes=tuple(dict.fromkeys(reading.notes)))


def checked_reading(reading: Reading) -> Reading:
    """Check the reader's options, and make ``missing`` a list."""
    given: Any = reading.missing
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    reading.missing = list(given) if is_several else [given]
    if not all(isinstance(marker, str | Real) for marker in reading.missing):
        raise ReadError(f"missing must hold numbers or text, not {shown(given)}.")
    for name, choices in CHOICES.items():
        if (value := getattr(reading, name)) is not None and value not in choices:
            raise ReadError(about(name, f"must be one of {choices}, not {shown(value)}."))
    check_zone(reading.zone)
    return reading


def _from_table(table: Columns, reading: Reading) -> dict[str, Any]:
    blank(table.columns, reading.missing)
    chosen, usable = select(table, reading)
    available = {"available": tuple(labels(usable))}
    if chosen is None:
        if table.block is None or not any(column.kind is Kind.NUMBER for column in usable):
            raise ReadError("A grid needs at least two columns of numbers.")
        heights = replace(as_heights(table.block(), reading), remarks=table.remarks)
        return _from_grid(as_picture(heights) if table.is_picture else heights, reading) | available

    is_below = _below_the_limit(chosen[-1], reading)
    arrays = read_numbers([c for c in chosen if c.kind is Kind.NUMBER], table.delimiter, reading)
    if chosen[0].kind is not Kind.NUMBER:
        arrays.insert(0, read_stamps(chosen[0], table, reading))
    arrays[-1] = without_markers(arrays[-1], table.remarks, reading)
    whole, rows = (
        np.all([np.isfinite(array) for array in arrays], axis=0),
        np.asarray(chosen[0].rows),
    )
    is_below &= np.all([np.isfinite(array) for array in arrays[:-1]], axis=0)
    if len(skipped := rows[~(whole | (is_below & reading.takes_limits))]):
        reading.notes.append(
            f"Skipped {counted(len(skipped), 'row')} with missing values ({name_rows(skipped)})."
        )
    points = arrays[0] if len(arrays) == 2 else np.column_stack(arrays[:2])
    below_limit = points[is_below] if is_below.any() else None
    points, values = merge_duplicates(
        points[whole], arrays[-1][whole], rows[whole], reading.duplicates, reading.notes
    )
    return available | {
        "points": points,
        "values": values,
        "names": tuple(column.name or axis for column, axis in zip(chosen, "xyz", strict=False)),
        "units": tuple("" if column.kind is Kind.DATE else column.unit for column in chosen),
        "preview": _preview(table, chosen, rows[~whole]),
        "zone": chosen[0].zone if chosen[0].kind is Kind.DATE else None,
        "period": chosen[0].period,
        "below_limit": below_limit,
    }


def _below_the_limit(column: Column, reading: Reading) -> Array:
    """Mark the cells that say "below the limit", such as BLQ.

    A cell such as <0.1 is marked only if ``takes_limits`` is set. Otherwise the user is later asked
    about it.
    """
    is_below = np.zeros(len(column.rows), bool)
    for n, cell in enumerate(column.cells if column.values is None else ()):
        found = cell[:1] in ("<", "b", "B") and _BELOW_THE_LIMIT.fullmatch(cell)
        if found and (reading.takes_limits or not found["number"]):
            is_below[n], column.cells[n] = True, ""
    return is_below


def read_stamps(column: Column, table: Columns, reading: Reading) -> Array:
    """Read a column of dates, or of times as seconds."""
    if column.kind is Kind.TIME:
        return read_times(column, reading)
    return read_dates(column, next(filter(holds_zones, table.columns), None), reading)


def _from_grid(raster: Raster, reading: Reading) -> dict[str, Any]:
    reading.check_suits_a_grid()
    raster = within_valid_range(raster, reading)
    z = without_markers(raster.z, raster.remarks, reading)
    points, values = raster.lattice.samples_of(z)
    note_empty_cells(len(values), z.size, reading)
    kept = ("lattice", "names", "units", "crs", "no_data", "dtype", "valid_range")
    details = {name: getattr(raster, name) for name in kept}
    known = replace(raster, read=lambda across, along: z[across, along])
    details["meaning"], details["meaning_basis"] = known.meaning_of_cells()
    return details | {"points": points, "values": values, "preview": _preview(raster)}


def blank(columns: list[Column], missing: Sequence[Any]) -> None:
    """Empty the cells that match a spelling in ``missing``, and the rows that hold only words."""
    spelled = [column for column in columns if column.values is None]
    if len(spelled) < len(columns):
        wordy = []
    else:
        first = next((column for column in columns if column.kind.is_value), columns[0])
        wordy = [
            n
            for n, cell in enumerate(first.cells)
            if cell[:1].isalpha() and not any(kind_of(c.cells[n]).is_value for c in columns)
        ]
    spellings = {m for m in missing if isinstance(m, str) and kind_of(m) is not Kind.NUMBER}
    for column in spelled:
        if spellings:
            column.cells = ["" if cell in spellings else cell for cell in column.cells]
        for n in wordy:
            column.cells[n] = ""


def degree_notes(
    names: Sequence[str], units: Sequence[str], points: Array | None = None
) -> list[str]:
    """Warn if a surface's coordinates are degrees, by their names or by a grid's ``points``."""
    told = [f"{name} {unit}".lower() for name, unit in zip(names[:2], units, strict=False)]
    if all(text.startswith(("lon", "lat")) or "°" in text or "degree" in text for text in told):
        verb = "are"
    elif points is not None and _could_be_degrees(points):
        verb = "look like"
    else:
        return []
    return [IN_DEGREES.format(verb)]


def _could_be_degrees(points: Array) -> bool:
    spans = np.ptp(points[:: 1 + len(points) // 1000], axis=0)
    return bool((np.abs(points[[0, -1]]) <= (360, 90)).all() and spans.prod() < 0.01 * len(points))


def _preview(found: Parsed, chosen: Sequence[Column] = (), skipped: Any = ()) -> Preview:
    if isinstance(found, Raster):
        x, y = found.lattice.x[: _COLUMNS - 1], found.lattice.y[:_ROWS]
        rows = np.column_stack([y, found.read(slice(0, len(x)), slice(0, len(y))).T])
        cells = tuple(tuple(f"{value:.7g}" for value in row) for row in rows)
        names = ("y ∖ x", *(f"{place:.7g}" for place in x))
        return Preview(
            names, ("",) * len(names), cells, (True,) * len(y), len(found.lattice.x) - len(x)
        )
    roles = {c.position: role for c, role in zip(chosen, "xyz", strict=False) if c.cells}
    every = [c for c in chosen if c.position < 0 and c.cells] + found.columns
    wanted = sorted(every, key=lambda column: column.position not in roles)[:_COLUMNS]
    columns = [column for column in every if column in wanted]
    cells = tuple(zip(*map(_first_cells, columns), strict=False))
    return Preview(
        tuple(column.label for column in columns),
        tuple(roles.get(column.position, "") for column in columns),
        cells,
        tuple(row not in skipped[:_ROWS] for row in columns[0].rows[: len(cells)]),
        len(every) - len(columns),
    )


def _first_cells(column: Column) -> list[str]:
    """Return a column's first cells for the preview. ISO dates are shortened by common zeros."""
    cells = list(map(str, column.cells[:_ROWS]))
    if not all(re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", cell) for cell in cells):
        return cells
    for idle in (r"\.0+(?=$|[-+Z])", r"(?<=\d\d:\d\d):00(?=$|[-+Z])", r"[T ]00:00$"):
        if all(re.search(idle, cell) for cell in cells):
            cells = [re.sub(idle, "", cell) for cell in cells]
    return [cell.replace("T", " ", 1) if cell[10:11] == "T" else cell for cell in cells]
