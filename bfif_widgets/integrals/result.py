"""``Integral``: what ``integrate`` returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..io.write.files import PathLike
from ..io.write.tables import write_table
from ..measured.summary import Estimate

if TYPE_CHECKING:
    import pandas

COLUMNS = ("feature", "value", "error", "mean", "size")
_MOST_SHOWN = 20


class Row(NamedTuple):
    """The results for one feature.

    If it cannot be integrated, they are NaN and the note says why.
    """

    feature: str = ""
    value: float = math.nan
    error: float = math.nan
    mean: float = math.nan
    size: float = math.nan
    above: float = math.nan
    below: float = math.nan
    note: str = ""


class Units(NamedTuple):
    value: str
    mean: str
    size: str


class Integral:
    """The integral of measured data, as ``integrate`` returns it.

    With several features, the figures are those of all together, and ``to_dataframe`` has each.

    Parameters
    ----------
    rows, whole, units, meaning, notes, layout : object
        What ``integrate`` has found. Call that, and not this class.

    Attributes
    ----------
    value : float
        The integral above the base; of totals, their sum.
    error : float
        Half the width of the 95% bar around ``value``. It is 0 where the data give an exact sum.
    mean : float
        The mean value above the base; of totals, the mean total of a period or a pixel.
    size : float
        The length or the area that was integrated over.
    above, below : float
        The parts of ``value`` that lie above the base and below it: cut and fill, both positive.
    unit : str
        The unit of ``value``, if the data name theirs.
    meaning : str
        What the values were taken to be.
    notes : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> found = bfif.integrate({"t (s)": [0, 1, 2, 3], "flow (l/s)": [-2, 0, 2, 4]})
    >>> found.value, found.above, found.below, found.unit
    (3.0, 4.0, 1.0, 'l')
    """

    def __init__(
        self,
        rows: Sequence[Row],
        whole: Callable[[], Row],
        units: Units,
        meaning: str,
        notes: Sequence[str],
        layout: Layout,
    ) -> None:
        self._rows, self._find_whole, self._units, self._layout = rows, whole, units, layout
        self.unit, self.meaning, self.notes = (
            units.value,
            meaning,
            tuple(dict.fromkeys(filter(None, notes))),
        )

    @cached_property
    def _whole(self) -> Row:
        return self._rows[0] if len(self._rows) == 1 else self._find_whole()

    value = property(lambda self: self._whole.value, doc="The integral; of totals, their sum.")
    error = property(lambda self: self._whole.error, doc="Half the width of the 95% bar.")
    mean = property(lambda self: self._whole.mean, doc="The mean value above the base.")
    size = property(lambda self: self._whole.size, doc="The length or the area.")
    above = property(lambda self: self._whole.above, doc="The part above the base: the cut.")
    below = property(lambda self: self._whole.below, doc="The part below the base: the fill.")

    def to_dataframe(self) -> pandas.DataFrame:
        """Return a table with a row for each feature.

        Returns
        -------
        pandas.DataFrame
            The columns feature, value, error, mean, size, above, below and note. A feature without
            figures has NaN, and its note says why.

        Examples
        --------
        >>> import bfif_widgets as bfif
        >>> bfif.integrate({"x": [0, 1, 2], "y": [0, 2, 4]}).to_dataframe().value.tolist()
        [4.0]
        """
        import pandas

        return pandas.DataFrame([row._replace(note=row.note[:]) for row in self._rows])

    def __float__(self) -> float:
        return float(self.value)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_whole": self._whole, "_find_whole": None}

    def __repr__(self) -> str:
        lines = [*map(str, figures_of(self))]
        if len(self._rows) > 1:
            lines += table_of(self, _MOST_SHOWN)
        return "\n".join([*lines, *self.notes])


class Layout(NamedTuple):
    """The properties of an integral that decide which of its figures are shown."""

    is_surface: bool
    has_base: bool
    is_circular: bool = False


def figures_of(result: Integral, row: Row | None = None) -> list[Estimate]:
    """Return the figures of a result, or of one of its rows, rounded and labelled for display."""
    row, units, layout = row or result._whole, result._units, result._layout
    is_total = result.meaning == "totals"
    error = row.error if row.error or result.meaning == "readings" else None
    of_mean = error and error * (row.mean / row.value if row.value else 1 / row.size)
    if layout.is_circular:
        return [Estimate.of("Circular mean value", row.mean, units.mean, error)]
    figures = [
        Estimate.of("Total" if is_total else "Integral", row.value, units.value, error),
        Estimate.of("Mean total" if is_total else "Mean value", row.mean, units.mean, of_mean),
    ]
    if layout.is_surface:
        figures.append(Estimate.of("Area", row.size, units.size))
    if layout.has_base:
        for name, part in (("Above the base", row.above), ("Below the base", row.below)):
            figures.append(replace(Estimate.of(name, part, units.value, error), error=""))
    return figures


def table_of(result: Integral, most: int | None = None) -> list[str]:
    """Lay out a line of text for each feature, under a heading."""
    rows, lines = result._rows, []
    sound = next(row for row in rows if not math.isnan(row.value))
    heads = [f"{f.name} ({f.unit})" if f.unit else f.name for f in figures_of(result, sound)]
    for row in rows[:most]:
        cells = ["–"] * len(heads)
        if not math.isnan(row.value):
            cells = [" ± ".join(filter(None, (f.value, f.error))) for f in figures_of(result, row)]
        lines.append([row.feature, *cells, row.note])
    lines.insert(0, ["Feature", *heads, ""])
    first, *widths = (max(len(line[n]) for line in lines) for n in range(1 + len(heads)))
    text = [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths), note]).rstrip()
        for name, *cells, note in lines
    ]
    return text + [f"… and {len(rows) - len(text) + 1:,} more."] * (len(rows) >= len(text))


def write_rows(path: PathLike, result: Integral) -> None:
    """Write a CSV file with a row for each feature. With a base, it has cut and fill too."""
    names = (*COLUMNS, *(("above", "below") if result._layout.has_base else ()))
    features, *figures = list(zip(*result._rows, strict=True))[: len(names)]
    write_table(path, names, [[np.array(features, object), *map(np.array, figures)]])


def rows_of(result: Integral) -> Sequence[Row]:
    return result._rows
