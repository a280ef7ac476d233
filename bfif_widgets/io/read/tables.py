"""The reader's options, and the tables that the formats' readers return."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...core.arrays import Array, rises_or_falls
from ...core.coordinates import words_of
from ...core.grid import Lattice, Raster
from ...core.validation import quoted
from .cells import Kind, either_number
from .errors import ReadError

_Option = TypeVar("_Option")
PROBE_ROWS = 2_000


@dataclass
class Reading:
    """The options of ``read_samples``, and the notes for its user."""

    columns: Any = None
    decimal: str | None = None
    dates: str | None = None
    duplicates: str | None = None
    missing: Sequence[Any] = ()
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    zone: str | None = None
    rows: str | None = None
    at: Any = None
    meaning: str | None = None
    notes: list[str] = field(default_factory=list)
    stated: dict[str, Any] = field(default_factory=dict)
    """Fields of the ``Samples`` that the file's attributes state, such as their meaning."""
    takes_limits: bool = False
    """Whether a cell such as <0.1 counts as below the limit of detection, without a question."""
    needs_text: bool = False
    """Whether columns of words must be read in full, because they name places."""

    @property
    def wants_grid(self) -> bool:
        return isinstance(self.columns, str) and self.columns == "grid"

    def check_suits_a_grid(self) -> None:
        if not (self.columns is None or self.wants_grid):
            cause = "The file is a grid, which has no columns to choose"
            raise ReadError(cause, "columns", remedy="leave columns= out")

    def pick(self, names: list[str], cause: str) -> str:
        """Return the only name, or the one that ``sheet`` names or numbers from 1. Or ask."""
        wanted = str(self.sheet)
        if len(names) == 1 or (self.sheet is not None and wanted in names):
            return names[0] if len(names) == 1 else wanted
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        listed = ", ".join([*map(quoted, names[:12]), *(["…"] if len(names) > 12 else [])])
        raise ReadError(f"{cause} ({listed})", "sheet", names, "pass sheet= with one of them")


def clear_best(scores: Mapping[_Option, float], margin: float = 1.0) -> _Option | None:
    """Return the option with the highest score, or None if another is within ``margin`` of it."""
    best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
    return best if all(scores[best] - scores[other] >= margin for other in others) else None


@dataclass
class Sheet:
    """The rows of a file that are not blank, with their line numbers."""

    rows: list[tuple[str, ...]]
    numbers: list[int]
    delimiter: str | None  # None for a workbook.
    # The line numbers of rows whose cells are all empty.
    empty_rows: list[int] = field(default_factory=list)
    # Whether only each row's first cell is quoted, as R writes row names.
    quoted_first: bool = False


@dataclass(eq=False)
class Column:
    """A column of a table. If it has ``values``, ``cells`` holds only the first few as text."""

    name: str
    position: int
    kind: Kind
    cells: list[str]
    rows: Any
    values: Array | None = None
    unit: str = ""
    zone: str | None = None
    """The time zone in which the column's dates were given."""
    period: str | None = None
    """The length of the periods that the dates name, if they name any: "1M" for months."""

    @classmethod
    def holding(cls, name: str, position: int, values: Array, unit: str = "") -> "Column":
        """Make a column of floats or dates that need no parsing."""
        kind = Kind.DATE if values.dtype.kind == "M" else Kind.NUMBER
        cells = [str(value).removesuffix(".0") for value in values[:8]]
        return cls(name, position, kind, cells, np.arange(1, len(values) + 1), values, unit)

    @property
    def label(self) -> str:
        return self.name or f"column {self.position + 1}"

    @property
    def words(self) -> list[str]:
        return words_of(self.name)

    @cached_property
    def probe(self) -> Array:
        """The column's first numbers, from which its role is guessed. NaN where a cell has none."""
        if self.values is not None and self.kind is Kind.NUMBER:
            return self.values[:PROBE_ROWS]
        return np.array([either_number(cell) for cell in self.cells[:PROBE_ROWS]])


@dataclass
class NumberBlock:
    """All of a table's cells as numbers, blank rows and columns included."""

    numbers: Array
    has_corner: bool = True  # Whether the first cell holds a number.


@dataclass
class Columns:
    """A table. ``remarks`` are the lines around it, which may declare a missing-value marker."""

    columns: list[Column]
    delimiter: str | None = None
    remarks: Sequence[str] = ()
    header: tuple[str, ...] = ()
    block: Callable[[], NumberBlock] | None = None
    index: list[Column] = field(default_factory=list)
    """An unnamed index of whole numbers, if there is one. It may be x, or count the rows."""
    is_series: bool = False
    """Whether the format always holds curves over its first column, and never a surface."""
    is_picture: bool = False
    """Whether the first row is the top, if the table turns out to be a grid without coordinates."""


Parsed = Columns | Raster


def raster_at(x: Array, y: Array, z: Array, *details: Any, **named: Any) -> Raster:
    """Make the raster with z[i, j] at (x[i], y[j]). An axis that is in no order is sorted."""
    across, along = _in_order(x), _in_order(y)
    lattice = Lattice.around(x[across], y[along])
    return Raster.holding(lattice, z[across][:, along], *details, **named)


def as_picture(raster: Raster) -> Raster:
    """Put a raster's first row on top, if its y only counts the rows."""
    counts_rows = np.array_equal(raster.lattice.y, np.arange(len(raster.lattice.y)))
    return replace(raster, lattice=replace(raster.lattice, is_image=counts_rows))


def _in_order(axis: Array) -> Array | slice:
    order = slice(None) if rises_or_falls(axis) else np.argsort(axis)
    if not (len(axis) and np.isfinite(axis).all() and np.diff(axis[order]).all()):
        raise ReadError("The grid's coordinates must be finite, and must not repeat.")
    return order
