"""The argument ``like``: a finer record in any form, matched to the data's columns and clock."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import timezone
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.cf import bounds_in, bounds_name, decoded, stamp_label
from ...core.datetimes import on_the_clock
from ...core.messages import about, said_of
from ...core.samples import Samples
from ...core.units import bare_name
from ...core.validation import real_array, shown
from ..finer.clock import Parts, microseconds
from ..finer.donor_record import DonorRecord, Timing
from ..finer.fragments import choose_donors
from ..stochastic import AUTO, some_of
from .indexes import is_time, level_of_time, numbers_in, periods_of_index, plain_index
from .notes import LIKE_NEEDS_DATES
from .options import Options
from .periods import Periods, periods_between
from .pipeline import Division, with_slots
from .stamps import periods_in
from .time_step import DAY, TimeStep

_MOST_SAMPLED = 32
_OTHER_CLOCK = "is in {} and the data in {}; each was read on its own clock."


class SeriesWithRecord(NamedTuple):
    """A column or variable to be split, with its finer record. Time is the first axis of both."""

    name: Hashable
    values: Any
    record: Any
    totals: bool


@dataclass(frozen=True, eq=False)
class Like:
    """A finer record: its periods, and for each name an array or a DataArray of their values."""

    periods: Periods
    columns: dict[Hashable, Any]
    places: dict[Hashable, "Like"] | None = None
    """The record of each place, if the record is a table with a row for each place and time."""
    is_in_utc: bool = False
    """Whether the record's dates are in UTC although they name no zone, as in netCDF."""
    data_are_in_utc: bool = False

    @classmethod
    def of(cls, options: Options, data_are_in_utc: bool = False) -> "Like":
        return replace(cls._read(replace(options, meaning=None)), data_are_in_utc=data_are_in_utc)

    @classmethod
    def _read(cls, options: Options) -> "Like":
        like = options.like
        try:
            if isinstance(like, Samples) and np.ndim(like.points) == 1:
                return cls._of_samples(like, options)
            if isinstance(like, pd.Series | pd.DataFrame):
                return cls._of_pandas(like, options)
            if hasattr(type(like), "dims") and hasattr(type(like), "coords"):
                return cls._of_xarray(like, options)
        # The readers' errors speak of "data", but here the fault is in ``like``.
        except ValueError as error:
            raise ValueError(said_of("like", error)) from None
        raise ValueError(
            about(
                "like",
                "must be a Series, DataFrame, DataArray, Dataset or Samples with dates, "
                f"not {shown(like)}.",
            )
        )

    @classmethod
    def _of_samples(cls, samples: Samples, options: Options) -> "Like":
        periods, values = periods_in(samples, options.label)
        return cls(
            periods, {samples.names[-1] if samples.names else None: values}, None, samples.is_in_utc
        )

    @classmethod
    def _of_pandas(cls, like: Any, options: Options) -> "Like":
        table = (
            like.to_frame(like.name) if like.ndim == 1 else like.select_dtypes(["number", "bool"])
        )
        if not table.size:
            raise ValueError(about("like", "has no numbers."))
        if table.index.nlevels > 1:
            level = level_of_time(table.index, None)
            others = [n for n in range(table.index.nlevels) if n != level]
            groups = table.groupby(level=others if len(others) > 1 else others[0], observed=True)
            places = {key: cls._of_pandas(rows.droplevel(others), options) for key, rows in groups}
            return replace(next(iter(places.values())), places=places)
        periods = _periods(table.index, replace(options, period=like.attrs.get("period")))
        names = [like.name] if like.ndim == 1 else table.columns
        columns = (numbers_in(name, column) for name, column in table.items())
        placed = (with_slots(values, periods.slots, len(periods)) for values in columns)
        return cls(periods, dict(zip(names, placed, strict=True)))

    @classmethod
    def _of_xarray(cls, like: Any, options: Options) -> "Like":
        is_array = not hasattr(like, "data_vars")
        dataset = decoded(like.to_dataset(name="") if is_array else like)
        if len(times := [dim for dim in dataset.dims if is_time(dataset, dim)]) != 1:
            raise ValueError(LIKE_NEEDS_DATES)
        (time,) = times
        if hasattr(dataset.indexes[time], "calendar"):
            raise ValueError(
                about("like", "must be on the usual calendar; convert_calendar gives that.")
            )
        if (name := bounds_name(dataset[time])) in dataset.variables:
            periods = periods_between(*np.sort(dataset[name].transpose(time, ...).values).T)
        else:
            periods = _periods(
                dataset.indexes[time],
                replace(
                    options, period=None, label=options.label or stamp_label(dataset, time, [])
                ),
            )
        columns = {
            like.name if is_array else key: variable.transpose(time, ...)
            .assign_coords({time: periods.slots})
            .reindex({time: np.arange(len(periods))})
            for key, variable in dataset.items()
            if time in variable.dims
            and key not in bounds_in(dataset)
            and variable.dtype.kind in "biuf"
        }
        return cls(periods, columns, is_in_utc=True)

    def matched(self, names: Sequence[Hashable]) -> dict[Hashable, Any]:
        """Find the record for each name. A single record that matches no name is used for all."""
        bare = {bare_name(name): record for name, record in self.columns.items()}
        found = {name: self.columns.get(name, bare.get(bare_name(name))) for name in names}
        found = {name: record for name, record in found.items() if record is not None}
        if not found and len(self.columns) != 1:
            raise ValueError(
                about(
                    "like",
                    f"must have a column named as one of the data’s, {shown(list(names))}, but "
                    f"it has {shown(list(self.columns))}.",
                )
            )
        return found or dict.fromkeys(names, next(iter(self.columns.values())))

    def along(self, array: Any, time: Hashable) -> "Like":
        """Turn a table into a stack, if its columns are named after the stations of a DataArray."""
        others = [dim for dim in array.dims if dim != time]
        stations = list(array.indexes.get(others[0], [])) if len(others) == 1 else []
        if len(self.columns) == 1 or not stations or not set(stations) <= set(self.columns):
            return self
        values = np.column_stack([one_series(self.columns[name]) for name in stations])
        return replace(self, columns={array.name: type(array)(values, dims=(time, *others))})

    def donor_records(
        self,
        periods: Periods | None,
        division: Division,
        paired: dict[Any, SeriesWithRecord],
        options: Options,
    ) -> dict[Any, DonorRecord]:
        """Make a ``DonorRecord`` for each column or variable.

        All of them share their donor periods.
        """
        if (
            periods is None
            or self.periods.edges.dtype.kind != "M"
            or not (periods.calendar or periods.edges.dtype.kind == "M")
        ):
            raise ValueError(LIKE_NEEDS_DATES)
        timing, notes = self._timing(periods, division)
        donor_records, weights = {}, division.weights(np.arange(len(periods)))[0][:, None]
        for key, series in paired.items():
            if not np.isnan(sample := _sampled(series.record)).all():
                means = _sampled(series.values) / (weights if series.totals else 1)
                donor_records[key] = DonorRecord(
                    timing, series.record, sample, means, series.totals
                )
        if not donor_records:
            raise ValueError(about("like", "has no values for the data: every cell is empty."))
        compared_series = [donor.compared_series for donor in donor_records.values()]
        groups = choose_donors(timing.parts, compared_series, options.seed, options.alpha != AUTO)
        for key, donor in donor_records.items():
            donor.groups, donor.notes = groups, notes + donor.notes
            name = paired[key].name
            donor.check_usable(f"for {shown(name)} " if len(donor_records) > 1 else "")
        return donor_records

    def donor_record(
        self, periods: Periods, division: Division, name: str, values: Array, options: Options
    ) -> DonorRecord:
        """Make the ``DonorRecord`` for one series."""
        series = SeriesWithRecord(
            name, values, one_series(self.matched([name])[name]), bool(options.totals)
        )
        return self.donor_records(periods, division, {name: series}, options)[name]

    def _timing(self, periods: Periods, division: Division) -> tuple[Timing, list[str]]:
        """Put the parts and the record on the local clock.

        If either is in UTC or at a fixed offset, the record is converted to the data's zone.
        """
        edges, record_edges, cut = division.edges, self.periods.edges, division.cut
        lengths, record_lengths = (
            np.diff(z) / np.timedelta64(1, "us") for z in (edges, record_edges)
        )
        if np.median(record_lengths) > 1.05 * lengths.max():
            step, wanted = (_worded(np.median(z)) for z in (record_lengths, lengths))
            raise ValueError(
                about("like", f"is too coarse: its step is {step}, and the parts have {wanted}.")
            )
        zone, record_zone, notes = periods.zone, self.periods.zone, list[str]()
        if zone and not record_zone and self.is_in_utc:
            record_zone = timezone.utc
        if record_zone and not zone and self.data_are_in_utc and not periods.calendar:
            zone = timezone.utc
        if zone and record_zone and any(z.utcoffset(None) is not None for z in (zone, record_zone)):
            record_zone = zone
        elif zone and record_zone and zone != record_zone:
            notes += [about("like", _OTHER_CLOCK.format(record_zone, zone))]
        counts = cut.counts_of(np.arange(cut.size))
        clock = (
            _as_real_dates(periods, edges, counts)
            if periods.calendar
            else on_the_clock(edges, zone)
        )
        by_months = bool((clock == clock.astype("M8[M]")).all())
        marks = microseconds(clock, by_months)
        spans = np.diff(marks)
        # An hour keeps its length even where a clock change skips or repeats the next hour.
        if not by_months:
            spans = np.where((spans > 0) & (spans < lengths), spans, lengths).astype(np.int64)
        firsts, weights = np.cumsum(counts) - counts, cut.lengths_of(np.arange(cut.size))
        shares = weights / np.add.reduceat(weights, firsts).repeat(counts)
        parts = Parts(marks[:-1], marks[:-1] + spans, counts, shares[:, None], by_months)
        record_clock = np.maximum.accumulate(
            microseconds(on_the_clock(record_edges, record_zone), by_months)
        )
        is_one_zone = zone and zone == record_zone
        instants = (microseconds(edges), microseconds(record_edges)) if is_one_zone else None
        # The pipeline holds totals as an amount per part. If the parts of a period differ in
        # length, that amount is per longest part.
        units = np.full(cut.size, lengths.max()) if cut.lengths is not None else lengths[firsts]
        to_rates = lengths.max() / units, lengths.max() / record_lengths
        return Timing(parts, record_clock, instants, to_rates), notes


def _periods(index: pd.Index, options: Options) -> Periods:
    return periods_of_index(plain_index(index), options)


def _worded(microseconds: float) -> str:
    length = np.timedelta64(round(microseconds), "us")
    is_days = length >= DAY
    return str(TimeStep(round(length / DAY) * DAY if is_days else length, bool(is_days)))


def _sampled(values: Any) -> Array:
    """Read a few slices that are spread evenly over a stack."""
    if values.ndim == 1:
        return real_array("like", np.asarray(values))[:, None]
    shape = values.shape[1:]
    chosen = np.unravel_index(np.sort(some_of(int(np.prod(shape)), _MOST_SAMPLED)), shape)
    if hasattr(values, "vindex"):
        return np.asarray(values.vindex[(slice(None), *chosen)], float).T
    return np.asarray(values[(slice(None), *chosen)], float)


def _as_real_dates(periods: Periods, edges: Array, counts: Array) -> Array:
    """Move periods of a model's calendar to the same days of the Gregorian calendar.

    The years are moved far into the past, so that no record overlaps them.
    """
    dates = periods.calendar.dates(periods.edges)
    months = np.array(
        [12 * (date.year - dates[0].year - 12_000) + date.month - 1 for date in dates]
    )
    times = np.array(
        [date - date.replace(day=1, hour=0, minute=0, second=0) for date in dates], "m8[us]"
    )
    moved = months.astype("M8[M]") + times
    starts = moved[:-1].repeat(counts) + (edges[:-1] - periods.edges[:-1].repeat(counts))
    return np.append(starts, moved[-1])


def record_for(record: Any, cells: Any, time: Hashable) -> Any:
    """Arrange a record to match the slices of a DataArray. A single series serves all slices."""
    if record.ndim == 1:
        return np.asarray(record, float)
    others = [dim for dim in cells.dims if dim != time]
    if extra := set(record.dims[1:]) - set(others):
        raise ValueError(
            about("like", f"has the dimension {shown(min(map(str, extra)))}, which the data lack.")
        )
    for dim in record.dims[1:]:
        if dim in record.indexes and dim in cells.indexes:
            if not cells.indexes[dim].isin(record.indexes[dim]).all():
                raise ValueError(
                    about("like", f"must be one series, or have every {dim} of the data.")
                )
            record = record.sel({dim: cells.indexes[dim]})
        elif record.sizes[dim] != cells.sizes[dim]:
            raise ValueError(about("like", f"must be one series, or have every {dim} of the data."))
    sizes = {record.dims[0]: len(record)} | {dim: cells.sizes[dim] for dim in others}
    return record.variable.set_dims(sizes).data


def one_series(record: Any) -> Array:
    if record.ndim > 1:
        raise ValueError(
            about("like", f"must be one series, as the data are, not of shape {record.shape}.")
        )
    return np.asarray(record, float)
