"""Reading a whole table as a DataFrame, with all its columns and all its places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.datetimes import zone_named
from ...core.samples import with_units
from ...core.validation import quoted
from .cells import Kind
from .columns import labels, select_series
from .errors import ReadError, counted, name_rows
from .no_data import without_markers
from .numbers import read_numbers
from .reader import blank, merge_duplicates, read_stamps
from .tables import Column, Columns, Reading


def as_frame(table: Columns, reading: Reading, by: Sequence[str] = ()) -> pd.DataFrame | None:
    """Return a table's series, indexed by their stamps or periods, or None for a surface.

    The columns that ``by`` names tell places apart, and become further levels of the index. The
    frame's ``attrs`` hold the ``order`` of the columns in the file, the ``period`` that the stamps
    name, if any, and the name of the column with each period's ``end``, if any.
    """
    keys = [_key(table, name) for name in by]
    rest = replace(table, columns=[column for column in table.columns if column not in keys])
    rest.header = tuple(name for name in table.header if name not in by)
    blank(rest.columns, reading.missing)
    noted, chosen = len(reading.notes), select_series(rest, reading, bool(keys))
    if chosen is None:
        del reading.notes[noted:]
        return None
    first, *others = chosen
    ends = others[:1] if first.kind is others[0].kind is Kind.DATE else []
    values = [column for column in others if column.kind is Kind.NUMBER]
    if dated := [quoted(column.label) for column in others if column not in (*ends, *values)]:
        reading.notes.append(f"Left out the times in {', '.join(dated)}.")
    if not values:
        raise ReadError("The file has no column of numbers.")
    numeric = [column for column in (first, *values) if column.kind is Kind.NUMBER]
    arrays = read_numbers(numeric, table.delimiter, reading)
    stamps = arrays.pop(0) if first in numeric else read_stamps(first, rest, reading)
    arrays = [without_markers(array, table.remarks, reading) for array in arrays]
    marks = [stamps, *(read_stamps(column, rest, reading) for column in ends)]
    is_used = np.asarray(np.isfinite(marks).all(axis=0) & np.isfinite(arrays).any(axis=0))
    rows = np.asarray(first.rows)
    if len(skipped := rows[~is_used]):
        reading.notes.append(
            f"Skipped {counted(len(skipped), 'row')} with missing values ({name_rows(skipped)})."
        )
    if is_used.sum() < 3:
        raise ReadError(
            f"The file has only {counted(int(is_used.sum()), 'usable row')}; 3 are needed."
        )
    marks, arrays = [mark[is_used] for mark in marks], [array[is_used] for array in arrays]
    if not keys:
        _ask_for_places(rest, first, marks[0], is_used, reading)
    if not (keys or ends):
        merged = [_merged(marks[0], array, rows[is_used], reading) for array in arrays]
        marks, arrays = [np.unique(marks[0])], merged
    index = _index(first, marks, reading)
    if keys:
        levels = [_labels_in(key)[is_used] for key in keys]
        index = pd.MultiIndex.from_arrays([index, *levels], names=[index.name, *by])
    titles = [_title(column, "y" if len(values) == 1 else column.label) for column in values]
    frame = pd.DataFrame(np.where(np.isfinite(arrays), arrays, np.nan).T, index, titles)
    places = dict(zip([_title(first, "x"), *by, *titles], [first, *keys, *values], strict=True))
    leading = sorted(list(places)[: 1 + len(keys)], key=lambda name: places[name].position)
    frame.attrs["order"] = [*leading, *titles]
    frame.attrs["period"] = first.period
    frame.attrs["end"] = ends[0].label if ends else None
    return frame


def _title(column: Column, otherwise: str) -> str:
    unit = "" if column.kind is Kind.DATE else column.unit
    return with_units([column.name or otherwise], [unit])[0]


def _key(table: Columns, name: str) -> Column:
    names = labels(table.columns)
    if name not in names:
        raise ReadError(f"No column is called {quoted(name)}", "by", names, "pass by= with one")
    return table.columns[names.index(name)]


def _labels_in(column: Column) -> Array:
    if column.values is None:
        return np.array(column.cells, object)
    return np.array([str(value).removesuffix(".0") for value in column.values.tolist()], object)


def _ask_for_places(
    table: Columns, first: Column, stamps: Array, is_used: Array, reading: Reading
) -> None:
    """If stamps repeat and some column tells those rows apart, ask whether it names places."""
    if reading.duplicates or 1.5 * len(np.unique(stamps)) > len(stamps):
        return
    keys = []
    for column, name in zip(table.columns, labels(table.columns), strict=True):
        is_key = column.kind is Kind.TEXT or (
            column.kind is Kind.NUMBER and not (column.probe % 1).any()
        )
        if is_key and column.position != first.position:
            # In a long file, only the first cells of a text column have been read.
            cells = _labels_in(column)
            cells = cells[is_used[: len(cells)]]
            pairs = pd.MultiIndex.from_arrays([stamps[: len(cells)], cells])
            if pairs.is_unique and 3 * len(pairs.levels[1]) <= len(pairs):
                keys.append(name)
    if keys:
        cause = f"The stamps repeat, with a row for each {quoted(keys[0])}"
        raise ReadError(cause, "by", keys, f"pass by={keys[0]!r}")


def _merged(stamps: Array, values: Array, rows: Array, reading: Reading) -> Array:
    """Return one value for each distinct stamp, in the order of the stamps."""
    distinct, is_known = np.unique(stamps), np.isfinite(values)
    given = stamps[is_known], values[is_known], rows[is_known]
    points, merged = merge_duplicates(*given, reading.duplicates, reading.notes)
    result = np.full(len(distinct), np.nan)
    result[np.searchsorted(distinct, points)] = merged
    return result


def _index(first: Column, marks: list[Array], reading: Reading) -> pd.Index:
    name = _title(first, "x")
    if marks[0].dtype.kind != "M":
        return pd.Index(marks[0], name=name)
    dates = [
        pd.DatetimeIndex(mark.astype(np.promote_types(mark.dtype, "M8[us]"))) for mark in marks
    ]
    if first.zone:
        dates = [index.tz_localize("UTC").tz_convert(zone_named(first.zone)) for index in dates]
    if len(dates) == 1:
        return dates[0].rename(name)
    starts, ends = dates
    if (ends < starts).any():
        raise ReadError(
            f"The second date of a row is before its {quoted(first.label)}; choose --columns."
        )
    # If each period starts the day after another one ends, the end dates are inclusive.
    has_last_days = not ends[ends > starts].isin(starts).any()
    if has_last_days and (ends + pd.Timedelta(days=1)).isin(starts).any():
        reading.notes.append("Each period includes its last day, as the next starts a day later.")
        return pd.IntervalIndex.from_arrays(starts, ends, "both", name)
    return pd.IntervalIndex.from_arrays(starts, ends, "left", name)
