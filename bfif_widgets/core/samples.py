"""Measured samples, with what their file says of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Array
from .cf import cell_method, stamp_label, valid_range
from .datetimes import Zoned, zone_named
from .grid import Grid, Lattice, Raster
from .meaning import Meaning, asked_meaning, meaning_of_series, stated_meaning
from .validation import real_array

Texts = tuple[str, ...]
Pairs = tuple[tuple[str, str], ...]
Span = tuple[float, float]


@dataclass(frozen=True)
class Preview:
    """The first rows of a file, for the user to check how it was read.

    ``roles`` say which of ``names`` became x, y and z, and ``kept`` says which rows were used.
    """

    names: tuple[str, ...]
    roles: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    kept: tuple[bool, ...]
    more_columns: int


@dataclass(frozen=True, eq=False)
class Samples:
    """Measured samples with what their file says of them, as ``read_samples`` returns them.

    Parameters
    ----------
    points : ndarray, shape (n,) or (n, 2)
        The sorted places: numbers or dates in UTC for a curve, or pairs for a surface.
    values : ndarray, shape (n,)
        The values there.
    notes : tuple of str
        What was skipped or assumed.
    names : tuple of str
        The names of the columns that were read.
    source : str
        The name of the file.
    available : tuple of str
        The names of all columns that ``columns=`` could choose.
    units : tuple of str
        The units of the columns in ``names``, if the file states them separately.
    crs : str, optional
        A raster's coordinate system, as WKT.
    no_data : float, optional
        The value that marks a grid's holes, if its file states one.
    preview : Preview, optional
        The first rows of the file, as the page shows them.
    lattice : Lattice, optional
        A grid's centres ``x`` and ``y``, and ``x_edges`` and ``y_edges``, in the file's order. Its
        cells without a sample are no-data.
    zone : str, optional
        The time zone in which the dates were given.
    period : str, optional
        The length of the periods that the stamps name, if they do: "1M" for 2021-03.
    dtype : str, optional
        The type of the numbers in a raster's file, if that is a binary one.
    cell_method : str, optional
        How a series' values were made over time, if its file says so: "sum" or "mean", say.
    slice_at : tuple of (str, str)
        For a slice of a stack, the name and the value of each coordinate at which it was taken.
    meaning : {"readings", "held", "means", "totals", "classes"}, optional
        What the values are. A held value stays in force until the next sample. By default the cells
        of a raster are means, and rows are readings, unless their name or their periods say more.
    meaning_basis : {"caller", "file", "name", "look", "default"}, optional
        Why the values have that meaning. "name" and "look" are guesses, from the column's name and
        from the pattern of the values.
    label : {"left", "center", "right"}, optional
        Where a stamp lies in its period, if the file shows that.
    valid_range : tuple of float, optional
        The lowest and the highest possible value, if the file states them.
    is_in_utc : bool, default False
        Whether dates that name no zone are in UTC all the same, as those of netCDF are.
    below_limit : ndarray, optional
        The places of rows such as BLQ, whose values were too low to measure. They are not among
        ``points``, and ``integrate`` takes them as 0.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> samples = bfif.read_samples({"year": [2001, 2002, 2003], "flow (m³/s)": [4, 7, 5]})
    >>> samples.values.tolist(), samples.labels
    ([4.0, 7.0, 5.0], ('year', 'flow (m³/s)'))
    """

    points: Array
    values: Array
    notes: Texts = ()
    names: Texts = ()
    source: str = "data"
    available: Texts = field(default=(), repr=False)
    units: Texts = field(default=(), repr=False)
    crs: str | None = field(default=None, repr=False)
    no_data: float | None = field(default=None, repr=False)
    preview: Preview | None = field(default=None, repr=False)
    lattice: Lattice | None = field(default=None, repr=False)
    zone: str | None = field(default=None, repr=False)
    period: str | None = field(default=None, repr=False)

    dtype: str | None = field(default=None, repr=False)
    cell_method: str | None = field(default=None, repr=False)
    slice_at: Pairs = field(default=(), repr=False)
    meaning: str = ""
    meaning_basis: str = field(default="", repr=False)
    label: str | None = field(default=None, repr=False)
    valid_range: Span | None = field(default=None, repr=False)
    is_in_utc: bool = field(default=False, repr=False)
    below_limit: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        name, basis = asked_meaning(self.meaning or None) or self._usual_meaning()
        object.__setattr__(self, "meaning_basis", (self.meaning and self.meaning_basis) or basis)
        object.__setattr__(self, "meaning", name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Pickles of earlier releases have no meaning, so it is worked out here.
        self.__post_init__()

    def _usual_meaning(self) -> Meaning:
        if np.ndim(self.points) != 1:
            return Meaning("means" if self.lattice and self.lattice.is_raster else "readings")
        if stated := stated_meaning({"cell_methods": f"t: {self.cell_method or ''}"}, "t", True):
            return stated
        label = self.labels[-1] if self.labels and not self.cell_method else ""
        has_dates = np.asarray(self.points).dtype.kind == "M"
        return meaning_of_series(label, self.values, has_dates, bool(self.period or self.label))

    @property
    def x(self) -> Any:
        """The points in the form to give an interpolant, which then knows their time zone."""
        zone = self.zone and zone_named(self.zone)
        return Zoned(self.points, zone) if zone else self.points

    @property
    def are_means(self) -> bool:
        """Whether the file says that the values stand for pixels or periods, not for points."""
        return bool(self.period or (self.lattice and self.lattice.is_raster))

    @property
    def labels(self) -> tuple[str, ...]:
        """The names, with their units in brackets."""
        return with_units(self.names, self.units)

    def __repr__(self) -> str:
        summary = f"{len(self.values):,} of {self.names} from {self.source!r}, as {self.meaning}"
        return "\n".join([f"<Samples: {summary}>", *self.notes])


def meaning_of(samples: Samples) -> Meaning:
    return Meaning(samples.meaning, samples.meaning_basis)


def notes_apart_from_meaning(samples: Samples) -> tuple[str, ...]:
    """Return the samples' notes for a caller that states their meaning itself."""
    return tuple(note for note in samples.notes if note != meaning_of(samples).sentence)


def stated_of(array: Any, whole: Any, notes: list[str]) -> dict[str, Any]:
    """Return the fields of ``Samples`` that a DataArray states.

    ``whole`` is the Dataset with its cell bounds.
    """
    dims, limits = [str(dim) for dim in array.dims], valid_range(array.attrs)
    stated: dict[str, Any] = {"valid_range": limits} if np.isfinite(limits).any() else {}
    times = [name for name, at in array.coords.items() if at.ndim and at.dtype.kind in "Mm"]
    axes = ["time" if array.ndim == 1 else "area", *dims, *map(str, times)]
    if array.ndim == 1:
        stated |= {"cell_method": cell_method(array.attrs, axes) or None, "is_in_utc": bool(times)}
        stated["label"] = stamp_label(whole, array.dims[0], notes) if times else None
    found = stated_meaning(array.attrs, axes, bool(times))
    return stated | ({"meaning": found.name, "meaning_basis": found.basis} if found else {})


def with_units(names: Sequence[str], units: Sequence[str]) -> tuple[str, ...]:
    """Put each unit in brackets after its name, unless it stands there already."""
    return tuple(
        name if not unit or name.endswith(f"({unit})") else f"{name} ({unit})"
        for name, unit in zip(names, units or [""] * len(names), strict=True)
    )


def raster_of(samples: Samples) -> Raster:
    """Lay out a surface's samples as a raster, with NaN where there is none."""
    points, values = real_array("points", samples.points), real_array("data", samples.values)
    lattice = samples.lattice
    if lattice is None:
        grid = Grid.among(points, values)
        if grid is None:
            raise ValueError("data must be a grid to have pixels, but its points are scattered.")
        lattice = Lattice.around(grid.x, grid.y)
    return described_as(Raster.holding(lattice, lattice.heights_of(points, values)), samples)


def described_as(raster: Raster, like: Samples | None) -> Raster:
    """Give a raster the names, units, coordinate system and storage of these samples' file."""
    if like is None:
        return raster
    lattice, given = raster.lattice, like.lattice
    return replace(
        raster,
        lattice=replace(lattice, is_raster=given.is_raster, is_image=given.is_image)
        if given
        else lattice,
        names=like.names or raster.names,
        units=like.units or raster.units,
        crs=like.crs,
        no_data=like.no_data,
        dtype=like.dtype,
        slice_at=like.slice_at,
        valid_range=like.valid_range,
        meaning=meaning_of(like),
    )
