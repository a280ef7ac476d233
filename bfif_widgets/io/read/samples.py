"""Reading samples from a file or an object."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ...core.arrays import Array, frozen
from ...core.curve.moments import Zoned
from ...core.curve.time_zones import zone_named
from ...core.validation import shown
from ..frame import Lattice
from .content import Content, companions_of, is_file, read_bytes
from .duplicates import POLICIES, merge_duplicates
from .errors import ReadError, counted, name_rows
from .formats.known import read_content
from .formats.objects import read_object
from .found import Column, Columns, Heights, Reading, rises_or_falls
from .markers import without_markers
from .numbers import read_numbers
from .preview import Preview
from .selection import labels, select
from .shapes import as_heights
from .spelling import NUMBERS, Kind, kind_of
from .text.dialect import DELIMITERS
from .time.clocks import CLOCKS, read_times
from .time.dates import MONTH_AND_TWO_DIGITS, ORDERS, read_dates
from .time.zones import check_zone, holds_zones

CHOICES = {
    "decimal": tuple(NUMBERS),
    "dates": (*ORDERS, *MONTH_AND_TWO_DIGITS, *CLOCKS, "none"),
    "duplicates": POLICIES,
    "delimiter": DELIMITERS,
    "rows": ("y", "x"),
}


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
    units: tuple[str, ...] = field(default=(), repr=False)
    """Those of ``names``, where the file states them apart."""
    crs: str | None = field(default=None, repr=False)
    """A raster's coordinate system, as WKT."""
    no_data: float | None = field(default=None, repr=False)
    """The value that marks a grid's holes, if its file states one."""
    preview: Preview | None = field(default=None, repr=False)
    lattice: Lattice | None = field(default=None, repr=False)
    """A grid's rows and columns, in the file's order. Its cells without a sample are no-data."""
    zone: str | None = field(default=None, repr=False)
    """That in which the dates were given; ``points`` are in UTC."""
    period: str | None = field(default=None, repr=False)
    """If the stamps name periods, their length, such as "1M" for 2021-03."""

    @property
    def x(self) -> Any:
        """``points`` for an interpolant, which then knows their zone."""
        zone = self.zone and zone_named(self.zone)
        return Zoned(self.points, zone) if zone else self.points

    @property
    def are_means(self) -> bool:
        """Whether the file says that the values stand for pixels or periods, not for points."""
        return bool(self.period or (self.lattice and self.lattice.is_raster))

    @property
    def labels(self) -> tuple[str, ...]:
        """The names, with their units in brackets."""
        units = self.units or [""] * len(self.names)
        return tuple(
            n if not u or n.endswith(f"({u})") else f"{n} ({u})"
            for n, u in zip(self.names, units, strict=True)
        )

    def __repr__(self) -> str:
        summary = f"<Samples: {len(self.values):,} of {self.names} from {self.source!r}>"
        return "\n".join([summary, *self.notes])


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
) -> Samples:
    """Read a curve, scattered points or a grid.

    ``path`` is a path, an open file, a pandas or xarray object, an array, or lists. What was
    skipped or assumed is in ``notes``; what is ambiguous raises a ``ReadError`` that names the
    option to pass:

    - ``columns``: names or positions from 0, in the order x, y, (z); or "grid".
    - ``decimal``: "." or ",".
    - ``dates``: such as "day-first" or "mm:ss"; "none" keeps 20240131 a number.
    - ``duplicates``: "mean", "first" or "last", for rows that repeat a point with another value.
    - ``missing``: more markers of a missing value, such as -9999; "none" turns off their search.
    - ``zone``: that of times which name none, such as "+01:00" or "Europe/Berlin".
    - ``rows``: "y" or "x", at one of which each row of a square grid lies.
    """
    options = decimal, dates, duplicates, missing, delimiter, encoding, sheet, zone, rows
    reading = checked(Reading(columns, *options))  # type: ignore[arg-type]
    if is_file(path):
        content = Content(*read_bytes(path), reading, companions_of(path))
        found, name = read_content(content), content.name
    else:
        found, name = read_object(path, reading), "data"
    try:
        parts = (
            _from_table(found, reading)
            if isinstance(found, Columns)
            else _from_grid(found, reading)
        )
    except ReadError as error:
        error.preview = Preview.of(found)
        raise
    if isinstance(found, Heights) and not len(parts["values"]):
        raise ReadError("The grid has no values: every cell is no-data.")
    if len(parts["values"]) < 3:
        raise ReadError(
            f"The file has only {counted(len(parts['values']), 'usable row')}; 3 are needed."
        )
    if parts["points"].ndim == 2:
        is_bare = isinstance(found, Heights) and not found.units[0]
        reading.notes += degree_notes(
            parts["names"], parts["units"], parts["points"] if is_bare else None
        )
    parts |= {key: frozen(parts[key]) for key in ("points", "values")}
    return Samples(**parts, notes=tuple(dict.fromkeys(reading.notes)), source=name)


def checked(reading: Reading) -> Reading:
    """The same options, with ``missing`` as a list."""
    given: Any = reading.missing
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    reading.missing = list(given) if is_several else [given]
    if not all(isinstance(marker, str | Real) for marker in reading.missing):
        raise ReadError(f"missing must hold numbers or text, not {shown(given)}.")
    for name, choices in CHOICES.items():
        if (value := getattr(reading, name)) is not None and value not in choices:
            raise ReadError(f"{name} must be one of {choices}, not {shown(value)}.")
    check_zone(reading.zone)
    return reading


def _from_table(table: Columns, reading: Reading) -> dict[str, Any]:
    _blank(table.columns, reading.missing)
    chosen, usable = select(table, reading)
    available = {"available": tuple(labels(usable))}
    if chosen is None:
        if table.block is None or not any(column.kind is Kind.NUMBER for column in usable):
            raise ReadError("A grid needs at least two columns of numbers.")
        heights = as_heights(table.block(), reading)
        heights.remarks = table.remarks
        return _from_grid(heights, reading) | available

    arrays = read_numbers([c for c in chosen if c.kind is Kind.NUMBER], table.delimiter, reading)
    if chosen[0].kind is Kind.DATE:
        zones = next(filter(holds_zones, table.columns), None)
        arrays.insert(0, read_dates(chosen[0], zones, reading))
    elif chosen[0].kind is Kind.TIME:
        arrays.insert(0, read_times(chosen[0], reading))
    arrays[-1] = without_markers(arrays[-1], table.remarks, reading)
    whole, rows = (
        np.all([np.isfinite(array) for array in arrays], axis=0),
        np.asarray(chosen[0].rows),
    )
    if not whole.all():
        skipped = rows[~whole]
        reading.notes.append(
            f"Skipped {counted(len(skipped), 'row')} with missing values ({name_rows(skipped)})."
        )
    points = arrays[0] if len(arrays) == 2 else np.column_stack(arrays[:2])
    points, values = merge_duplicates(
        points[whole], arrays[-1][whole], rows[whole], reading.duplicates, reading.notes
    )
    return available | {
        "points": points,
        "values": values,
        "names": tuple(column.name or axis for column, axis in zip(chosen, "xyz", strict=False)),
        "units": tuple("" if column.kind is Kind.DATE else column.unit for column in chosen),
        "preview": Preview.of(table, chosen, rows[~whole]),
        "zone": chosen[0].zone if chosen[0].kind is Kind.DATE else None,
        "period": chosen[0].period,
    }


def _from_grid(grid: Heights, reading: Reading) -> dict[str, Any]:
    if not (reading.columns is None or reading.wants_grid):
        raise ReadError("The file is a grid, which has no columns to choose; leave columns= out.")
    z = without_markers(grid.z, grid.remarks, reading)
    lattice = grid.lattice
    if lattice is None:
        across, down = _in_order(grid.x), _in_order(grid.y)
        lattice, z = Lattice.around(grid.x[across], grid.y[down]), z[np.ix_(down, across)]
    points, values = lattice.samples_of(z)
    if len(values) < z.size:
        reading.notes.append(
            f"Skipped {counted(z.size - len(values), 'cell')} with missing values."
        )
    details = {name: getattr(grid, name) for name in ("names", "units", "crs", "no_data")}
    return details | {
        "points": points,
        "values": values,
        "preview": Preview.of(grid),
        "lattice": lattice,
    }


def _in_order(axis: Array) -> Array:
    """Indices that leave an axis as it is if it rises or falls, and else sort it."""
    order = np.arange(len(axis)) if rises_or_falls(axis) else np.argsort(axis)
    if not (len(axis) and np.isfinite(axis).all() and np.diff(axis[order]).all()):
        raise ReadError("The grid's coordinates must be finite, and must not repeat.")
    return order


def _blank(columns: list[Column], missing: Sequence[Any]) -> None:
    """Empty the cells that the user calls missing by their spelling, and the rows of mere words."""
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
    """For a surface. Its ``points`` are evidence only if they are a grid's that states no unit."""
    told = [f"{name} {unit}".lower() for name, unit in zip(names[:2], units, strict=False)]
    if all(text.startswith(("lon", "lat")) or "°" in text or "degree" in text for text in told):
        verb = "are"
    elif points is not None and _could_be_degrees(points):
        verb = "look like"
    else:
        return []
    return [
        f"The coordinates {verb} degrees, so the integral is no volume; project them first if you "
        "need one."
    ]


def _could_be_degrees(points: Array) -> bool:
    spans = np.ptp(points[:: 1 + len(points) // 1000], axis=0)
    return bool((np.abs(points[[0, -1]]) <= (360, 90)).all() and spans.prod() < 0.01 * len(points))
