"""The function ``integrate``, which reads data and boundaries in any form and integrates them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np
import shapely

from ..core.grid import Grid, Raster
from ..core.meaning import Meaning, asked_meaning
from ..core.messages import about, option, said_of, worded
from ..core.samples import Samples, meaning_of, raster_of
from ..core.units import metres_in
from ..core.validation import finite_array, shown
from ..io.read.boundaries import Feature, Frame, features_of
from ..io.read.content import is_file
from ..io.read.errors import ReadError, counted
from ..io.read.formats.objects import read_object
from ..io.read.no_data import raster_without_markers
from ..io.read.reader import IN_DEGREES, checked_reading, merge_duplicates, parse_file, samples_in
from ..io.read.tables import Reading
from ..measured.summary import ERROR_BAR
from .result import Integral, Layout, Row
from .series import SeriesIntegrand
from .surface import AmountsIntegrand, PixelsIntegrand, ReadingsIntegrand, SurfaceIntegrand

BOUNDARY = "boundary"
_EXACT = "The sum is exact for these values, so it has no error bar."


def integrate(
    data: Any,
    within: Any = None,
    *,
    base: Any = None,
    edge: float | None = None,
    meaning: str | None = None,
) -> Integral:
    """Integrate measured data: a volume, a total or a mean, with its 95% error bar.

    Totals add up, means count by their periods or areas, and held values are steps. Readings on a
    map give the mean of all rough surfaces through them, by block kriging, and a series of readings
    gives the trapezoid rule. Degrees and Mercator maps are measured on the ellipsoid.

    Parameters
    ----------
    data : path, Samples, Series, DataFrame, DataArray or array_like
        A series, scattered points or a raster. The last column of an array holds the values.
    within : region, list of regions, path or (start, end), optional
        For a map: corners of shape (n, 2), a GeoJSON mapping, a shapely polygon, a GeoDataFrame, a
        list of those, or a GeoJSON file, shapefile or GeoPackage. For a series: two limits. By
        default, all of the data.
    base : float, "boundary" or data, optional
        What to measure from: a level; the surface through the region's edge, which for a series is
        the line between its ends; or a second survey, in any form that ``data`` may have.
    edge : float, optional
        The value of readings all along the boundary, such as 0 for depths at a shore.
    meaning : {"readings", "held", "means", "totals"}, optional
        What the values are. By default, what ``read_samples`` finds.

    Returns
    -------
    Integral
        The ``value`` with its ``error``, the ``mean``, and more. What was assumed is in ``notes``.

    See Also
    --------
    MultiscaleSurface.integrate : The exact integral of one surface through the samples.

    Examples
    --------
    >>> import numpy as np
    >>> import bfif_widgets as bfif
    >>> x, y = np.random.default_rng(0).uniform(-12, 12, (2, 500))
    >>> z = 100 + 0.1 * x + (5 - np.hypot(x, y) / 2).clip(0)
    >>> toe = [(-11, -11), (11, -11), (11, 11), (-11, 11)]
    >>> pile = bfif.integrate(np.column_stack([x, y, z]), toe, base="boundary")
    >>> abs(pile.value - 523.6) < pile.error < 20
    True
    """
    return Survey(data, Reading(meaning=meaning)).integrate(within, base, edge)


class Survey:
    """Data that have been read, and can be integrated within one region after another."""

    def __init__(
        self,
        data: Any,
        reading: Reading,
        keep_gaps: bool = False,
        turn: float | None = None,
        base_of: SurfaceIntegrand | None = None,
    ) -> None:
        self._reading, self._keeps_gaps = reading, keep_gaps
        found, notes = _read(data, replace(reading, notes=[], stated={}))
        if isinstance(found, Raster):
            self.meaning = asked_meaning(reading.meaning) or found.meaning_of_cells()
        else:
            self.meaning = meaning_of(found)
        self.integrand = _integrand(found, self.meaning, keep_gaps, turn, base_of)
        stale = (self.meaning.sentence, IN_DEGREES.format("are"))
        self.notes = [note for note in notes if note not in stale] + self.integrand.notes

    def integrate(self, within: Any = None, base: Any = None, edge: Any = None) -> Integral:
        integrand, notes = self.integrand, list(self.notes)
        edge = None if edge is None else _number("edge", edge)
        if edge is not None and self.meaning.name != "readings":
            raise ValueError(
                about("edge", f"is for readings, and the values are {self.meaning.name}.")
            )
        if edge is not None and within is None:
            raise ValueError(
                about("edge", "needs a boundary to lie on; pass ") + option("within") + "."
            )
        floor = self.checked_base(base, notes)
        if isinstance(integrand, SeriesIntegrand):
            rows = [integrand.row(*integrand.limits(within), floor, edge)]
            features = []
        else:
            frame = Frame(integrand.crs, integrand.names, integrand.axis_units)
            features = [Feature("", None)] if within is None else features_of(within, frame, notes)
            rows = [
                _row(integrand, feature, floor, edge, len(features) == 1) for feature in features
            ]
            if floor is None and edge is None and metres_in(integrand.units.mean) >= 0.3:
                notes.append(
                    f"The volume is measured from 0 {integrand.units.mean}; for a pile, pass "
                    + option("base", BOUNDARY)
                    + "."
                )
        if all(math.isnan(row.mean) for row in rows):
            raise ValueError(f"No feature meets the data. {rows[0].feature}: {rows[0].note}")
        if len(rows) == 1:
            notes.append(rows[0].note)
        elif empty := sum(math.isnan(row.mean) for row in rows):
            notes.append(f"No figures for {counted(empty, 'feature')}; the table says why.")
        is_exact = self.meaning.name != "readings" and not any(row.error > 0 for row in rows)
        notes += [self.meaning.sentence, _EXACT if is_exact else ERROR_BAR]

        def whole() -> Row:
            shapes = [
                f.shape for f, row in zip(features, rows, strict=True) if not math.isnan(row.mean)
            ]
            # Each feature has a different base, so the features cannot be merged into one region.
            if floor == BOUNDARY or edge is not None:
                return _sum_of([row for row in rows if not math.isnan(row.mean)])
            return cast(SurfaceIntegrand, integrand).row(shapely.union_all(shapes), floor, None)

        layout = Layout(bool(features), floor is not None, bool(getattr(integrand, "turn", None)))
        return Integral(rows, whole, integrand.units, self.meaning.name, notes, layout)

    def checked_base(self, base: Any, notes: list[str]) -> Any:
        """Return a base as None, a number, "boundary", or the integrand of a second survey."""
        if base is None or (isinstance(base, str) and base == BOUNDARY):
            return base
        if isinstance(base, numbers.Real):
            return _number("base", base)
        data = self.integrand
        try:
            base_of = data if isinstance(data, SurfaceIntegrand) else None
            other = _read_base(base, self._reading, self._keeps_gaps, base_of)
        except OSError as error:
            raise ValueError(
                about(
                    "base",
                    f"must be a number, 'boundary' or data; {shown(base)}: {error.strerror}.",
                )
            ) from None
        except ValueError as error:
            raise ValueError(said_of("base", error)) from None
        floor = other.integrand
        if isinstance(floor, SeriesIntegrand) != isinstance(data, SeriesIntegrand):
            raise ValueError(about("base", "must be of the data’s kind: a series, or a map."))
        if (floor.meaning == "totals") != (data.meaning == "totals"):
            raise ValueError(about("base", "must hold totals if the data do, and else none."))
        if not _is_same_system(getattr(data, "crs", None), getattr(floor, "crs", None)):
            raise ValueError(about("base", "is in another coordinate system than the data."))
        ours, theirs = data.units.mean, floor.units.mean
        if ours != theirs and metres_in(ours) and metres_in(theirs):
            raise ValueError(about("base", f"is in {theirs}, and the data are in {ours}."))
        notes += ["The base: " + note for note in other.notes if note not in notes]
        return floor


def _read_base(
    base: Any, reading: Reading, keep_gaps: bool, base_of: SurfaceIntegrand | None
) -> Survey:
    """Read a second survey with the data's options, or with none if those do not suit it."""
    asked = "totals" if reading.meaning == "totals" else None
    with suppress(ReadError):
        return Survey(base, replace(reading, meaning=asked), keep_gaps, base_of=base_of)
    return Survey(base, Reading(meaning=asked), keep_gaps, base_of=base_of)


def _read(data: Any, reading: Reading) -> tuple[Samples | Raster, list[str]]:
    """Read the data, and return them with the reader's notes.

    Pixels are returned as a raster, which takes less time and memory than samples do.
    """
    reading = checked_reading(reading)
    if isinstance(data, np.ndarray | list) and np.ndim(data) == 2 and np.shape(data)[1] in (2, 3):
        reading.columns, reading.duplicates = list(range(np.shape(data)[1])), "mean"
        data = np.asarray(data) if np.asarray(data).dtype.kind in "iuf" else data
    if not isinstance(data, Samples):
        reading.takes_limits = True
        reading.duplicates = reading.duplicates or "mean"
        found, name = (
            parse_file(data, reading) if is_file(data) else (read_object(data, reading), "data")
        )
        stated = reading.stated.get("meaning")
        if (
            isinstance(found, Raster)
            and found.lattice.is_raster
            and (reading.meaning or stated) != "readings"
        ):
            reading.check_suits_a_grid()
            found = replace(found, meaning=Meaning(stated, "file")) if stated else found
            return raster_without_markers(found, reading), reading.notes
        data = samples_in(found, name, reading)
    elif reading.meaning and reading.meaning != data.meaning:
        data = replace(data, meaning=reading.meaning, meaning_basis="caller")
    notes, points, values = (
        list(data.notes),
        np.asarray(data.points),
        finite_array("data", data.values),
    )
    if data.below_limit is not None:
        notes.append(
            f"Took {counted(len(data.below_limit), 'value')} below the limit of detection as 0."
        )
        points, values = (
            np.concatenate([points, data.below_limit]),
            np.append(values, np.zeros(len(data.below_limit))),
        )
    if data.lattice is None:
        points, values = merge_duplicates(points, values, np.arange(len(values)), "mean", [])
    if len(values) < 1 + points.ndim:
        raise ValueError(f"data has only {counted(len(values), 'sample')}.")
    return replace(data, points=points, values=values), notes


def _integrand(
    data: Samples | Raster,
    meaning: Meaning,
    keep_gaps: bool,
    turn: float | None,
    base_of: SurfaceIntegrand | None,
) -> SeriesIntegrand | SurfaceIntegrand:
    is_series = isinstance(data, Samples) and np.ndim(data.points) == 1
    if meaning.name == "classes" or (meaning.name == "held" and not is_series):
        raise ValueError(
            f"{meaning.sentence} Those have no integral; if they are something else, pass "
            + option("meaning", "means")
            + ", say."
        )
    if turn and not is_series:
        raise ValueError(about("circular", "is for curves, and the data are a surface."))
    if isinstance(data, Raster):
        return PixelsIntegrand(data, meaning.name, base_of)
    if is_series:
        return SeriesIntegrand(data, keep_gaps, turn)
    if meaning.name == "readings":
        return ReadingsIntegrand(data, base_of, keep_gaps)
    if meaning.name == "totals" and not (data.lattice or Grid.among(data.points, data.values)):
        return AmountsIntegrand(data, base_of, False)
    return PixelsIntegrand(raster_of(data), meaning.name, base_of)


def _row(
    integrand: SurfaceIntegrand, feature: Feature, base: Any, edge: float | None, is_alone: bool
) -> Row:
    """Integrate within one feature. If it fails and is one of several, its row says why."""
    try:
        if feature.fault:
            raise ValueError(feature.fault)
        return integrand.row(feature.shape, base, edge)._replace(feature=feature.name)
    except ValueError as error:
        if is_alone:
            raise
        return Row(
            feature.name,
            note=worded(error, lambda phrase: "It" if phrase.option == "within" else phrase.text),
        )


def _sum_of(rows: Sequence[Row]) -> Row:
    value, size, above, below = (
        math.fsum(getattr(row, name) for row in rows)
        for name in ("value", "size", "above", "below")
    )
    mean = math.fsum(row.mean * row.size for row in rows) / size
    return Row("", value, math.hypot(*(row.error for row in rows)), mean, size, above, below)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(about(name, f"must be a finite number, not {shown(value)}."))
    return float(value)


def _is_same_system(first: str | None, second: str | None) -> bool:
    if not (first and second) or first == second:
        return True
    from pyproj import CRS

    return bool(CRS.from_wkt(first).equals(CRS.from_wkt(second), ignore_axis_order=True))
