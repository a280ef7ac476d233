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
from ..finer.fragments import choose_donors
from ..finer.lender import Lender, Timing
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


class Borrower(NamedTuple):
    """A column or variable, and its record. Both have time first."""

    name: Hashable
    values: Any
    record: Any
    totals: bool


@dataclass(frozen=True, eq=False)
class Like:
    """A finer record: its periods, and for each name a value in each, or an xarray DataArray."""

    periods: Periods
    columns: dict[Hashable, Any]
    places: dict[Hashable, "Like"] | None = None
    """The record of each place, if it was a long table."""
    is_in_utc: bool = False
    """Whether its dates are in UTC though they name no zone, as those of netCDF are."""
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
        except ValueError as error:  # They are worded for the data.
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
        placed = (with_slots(own_45, periods.slots, len(periods)) for own_45 in columns)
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
            like.name if is_array else key: own_46.transpose(time, ...)
            .assign_coords({time: periods.slots})
            .reindex({time: np.arange(len(periods))})
            for key, own_46 in dataset.items()
            if time in own_46.dims and key not in bounds_in(dataset) and own_46.dtype.kind in "biuf"
        }
        return cls(periods, columns, is_in_utc=True)

    def matched(self, names: Sequence[Hashable]) -> dict[Hashable, Any]:
        """Give each name its record. A lone one that is named after none of them serves all."""
        bare = {bare_name(name): own_47 for name, own_47 in self.columns.items()}
        found = {name: self.columns.get(name, bare.get(bare_name(name))) for name in names}
        found = {name: own_48 for name, own_48 in found.items() if own_48 is not None}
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
        """Take a table as a stack, if its columns are the stations of a DataArray."""
        others = [dim for dim in array.dims if dim != time]
        stations = list(array.indexes.get(others[0], [])) if len(others) == 1 else []
        if len(self.columns) == 1 or not stations or not set(stations) <= set(self.columns):
            return self
        values = np.column_stack([one_series(self.columns[name]) for name in stations])
        return replace(self, columns={array.name: type(array)(values, dims=(time, *others))})

    def lenders(
        self,
        periods: Periods | None,
        division: Division,
        borrowers: dict[Any, Borrower],
        options: Options,
    ) -> dict[Any, Lender]:
        """Set the record to work for columns or variables that borrow together."""
        if (
            periods is None
            or self.periods.edges.dtype.kind != "M"
            or not (periods.calendar or periods.edges.dtype.kind == "M")
        ):
            raise ValueError(LIKE_NEEDS_DATES)
        timing, notes = self._timing(periods, division)
        lenders, weights = {}, division.weights(np.arange(len(periods)))[0][:, None]
        for key, own_49 in borrowers.items():
            if not np.isnan(sample := _sampled(own_49.record)).all():
                means = _sampled(own_49.values) / (weights if own_49.totals else 1)
                lenders[key] = Lender(timing, own_49.record, sample, means, own_49.totals)
        if not lenders:
            raise ValueError(about("like", "has no values for the data: every cell is empty."))
        evidence = [own_50.evidence for own_50 in lenders.values()]
        loans = choose_donors(timing.parts, evidence, options.seed, options.alpha != AUTO)
        for key, lender in lenders.items():
            lender.loans, lender.notes = loans, notes + lender.notes
            name = borrowers[key].name
            lender.check_can_lend(f"for {shown(name)} " if len(lenders) > 1 else "")
        return lenders

    def lender(
        self, periods: Periods, division: Division, name: str, values: Array, options: Options
    ) -> Lender:
        """Set the record to work for one series."""
        own_51 = Borrower(name, values, one_series(self.matched([name])[name]), bool(options.totals))
        return self.lenders(periods, division, {name: own_51}, options)[name]

    def _timing(self, periods: Periods, division: Division) -> tuple[Timing, list[str]]:
        """Lay both on the local clock. A record in UTC, or at a fixed offset, takes the other's."""
        edges, own_edges, cut = division.edges, self.periods.edges, division.cut
        lengths, own_lengths = (np.diff(z) / np.timedelta64(1, "us") for z in (edges, own_edges))
        if np.median(own_lengths) > 1.05 * lengths.max():
            step, wanted = (_worded(np.median(z)) for z in (own_lengths, lengths))
            raise ValueError(
                about("like", f"is too coarse: its step is {step}, and the parts have {wanted}.")
            )
        zone, own_zone, notes = periods.zone, self.periods.zone, list[str]()
        if zone and not own_zone and self.is_in_utc:
            own_zone = timezone.utc
        if own_zone and not zone and self.data_are_in_utc and not periods.calendar:
            zone = timezone.utc
        if zone and own_zone and any(z.utcoffset(None) is not None for z in (zone, own_zone)):
            own_zone = zone
        elif zone and own_zone and zone != own_zone:
            notes += [about("like", _OTHER_CLOCK.format(own_zone, zone))]
        counts = cut.counts_of(np.arange(cut.size))
        clock = (
            _as_real_dates(periods, edges, counts)
            if periods.calendar
            else on_the_clock(edges, zone)
        )
        by_months = bool((clock == clock.astype("M8[M]")).all())
        marks = microseconds(clock, by_months)
        spans = np.diff(marks)
        if not by_months:  # An hour stays one, where the clocks skip the next or repeat it.
            spans = np.where((spans > 0) & (spans < lengths), spans, lengths).astype(np.int64)
        firsts, weights = np.cumsum(counts) - counts, cut.lengths_of(np.arange(cut.size))
        shares = weights / np.add.reduceat(weights, firsts).repeat(counts)
        parts = Parts(marks[:-1], marks[:-1] + spans, counts, shares[:, None], by_months)
        own_clock = np.maximum.accumulate(
            microseconds(on_the_clock(own_edges, own_zone), by_months)
        )
        is_one_zone = zone and zone == own_zone
        instants = (microseconds(edges), microseconds(own_edges)) if is_one_zone else None
        # The pipeline's means of totals are amounts in a part: the longest, if a period's differ.
        units = np.full(cut.size, lengths.max()) if cut.lengths is not None else lengths[firsts]
        to_rates = lengths.max() / units, lengths.max() / own_lengths
        return Timing(parts, own_clock, instants, to_rates), notes


def _periods(index: pd.Index, options: Options) -> Periods:
    return periods_of_index(plain_index(index), options)


def _worded(microseconds: float) -> str:
    length = np.timedelta64(round(microseconds), "us")
    is_days = length >= DAY
    return str(TimeStep(round(length / DAY) * DAY if is_days else length, bool(is_days)))


def _sampled(values: Any) -> Array:
    """Read a few slices, spread over the stack."""
    if values.ndim == 1:
        return real_array("like", np.asarray(values))[:, None]
    shape = values.shape[1:]
    chosen = np.unravel_index(np.sort(some_of(int(np.prod(shape)), _MOST_SAMPLED)), shape)
    if hasattr(values, "vindex"):
        return np.asarray(values.vindex[(slice(None), *chosen)], float).T
    return np.asarray(values[(slice(None), *chosen)], float)


def _as_real_dates(periods: Periods, edges: Array, counts: Array) -> Array:
    """Move a model's periods to real days of the same name, in years that no record covers."""
    dates = periods.calendar.dates(periods.edges)
    months = np.array([12 * (own_52.year - dates[0].year - 12_000) + own_52.month - 1 for own_52 in dates])
    times = np.array(
        [own_53 - own_53.replace(day=1, hour=0, minute=0, second=0) for own_53 in dates], "m8[us]"
    )
    moved = months.astype("M8[M]") + times
    starts = moved[:-1].repeat(counts) + (edges[:-1] - periods.edges[:-1].repeat(counts))
    return np.append(starts, moved[-1])


def record_for(record: Any, cells: Any, time: Hashable) -> Any:
    """Lay a record out as a DataArray's slices, unless it is one series for all."""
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
