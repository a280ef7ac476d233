"""Downscaling a Series or a DataFrame."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.datetimes import in_utc, plain_dates, standard
from ...core.validation import real_array, shown
from ..automatic_bounds import quantity_of
from .months import Months
from .options import Options
from .periods import Periods, periods_between, periods_through
from .pipeline import NO_VALUES, Division, check_part_count, split_stack, with_slots
from .report import Report, Split
from .stamps import periods_of, years_as_periods
from .time_step import DAY, TimeStep


def downscale_pandas(data: Any, options: Options, dims: Any, report: Report) -> Any:
    """Split a Series or a DataFrame. Each column has its own bounds and its own model."""
    names = list(data.index.names)
    if dims is not None and list(np.atleast_1d(dims)) not in (
        [0],
        ["index"],
        *map(list, zip(names)),
    ):
        raise ValueError(f"dims must be the index for a pandas object, not {shown(dims)}.")
    table = data.to_frame("" if data.name is None else data.name) if data.ndim == 1 else data
    options.check_names(table.columns)
    columns = [(name, _numbers(name, column)) for name, column in table.items()]
    if all(np.isnan(values).all() for _, values in columns):
        raise ValueError(NO_VALUES)
    splitter = _Splitter(columns, data.attrs, options, report)
    if data.index.nlevels > 1:
        index, parts = splitter.by_place(data.index, dims)
    else:
        index, parts = splitter.along(data.index)
    if data.ndim == 1:
        result = pd.Series(parts[0], index, name=data.name, copy=False)
    else:
        result = pd.DataFrame(parts.T, index, data.columns, copy=False)
    result.attrs = dict(data.attrs)
    return result


class Timeline(NamedTuple):
    """An index's periods, and their parts."""

    periods: Periods | None
    """None where the index only counts rows."""
    slots: Array
    division: Division
    index: pd.Index
    edges: Array | None = None
    months: Months | None = None
    """How the parts are put together again, if they are days that stand in for months."""


@dataclass
class _Splitter:
    columns: list[tuple[Any, Array]]
    attributes: dict[Any, Any]
    options: Options
    report: Report

    def along(self, index: pd.Index) -> tuple[pd.Index, Array]:
        """Return the parts' index, and a row of parts for each column."""
        line = timeline_of(index, self.options)
        check_part_count(len(line.index) * len(self.columns))
        return self._split(line, slice(None), line.slots, ())

    def by_place(self, index: pd.MultiIndex, dims: Any) -> tuple[pd.Index, Array]:
        """Split each place's rows. Places whose periods agree are split on one timeline."""
        level = _level_of_time(index, dims)
        times, places = index.get_level_values(level), index.droplevel(level)
        codes, keys = places.factorize(use_na_sentinel=False)
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        lines, numbers = _shared_timeline(times, groups, self.options), times.factorize()[0]
        if lines:
            check_part_count(len(lines.index) * len(groups) * len(self.columns))
        pieces = []
        for key, rows in zip(keys, groups, strict=True):
            line = lines or timeline_of(times[rows], self.options)
            slots = line.slots[numbers[rows]] if lines else line.slots
            if len(np.unique(slots)) < len(slots):
                raise ValueError(f"data has overlapping periods: {shown(key)} has a stamp twice.")
            pieces.append(self._split(line, rows, slots, (key,), len(groups)))
        fine = pieces[0][0].append([own for own, _ in pieces[1:]])
        keys = keys.repeat([len(own) for own, _ in pieces])
        levels = [keys.get_level_values(n) for n in range(keys.nlevels)]
        levels.insert(level, fine)
        result = pd.MultiIndex.from_arrays(levels, names=index.names)
        parts = np.concatenate([own for _, own in pieces], axis=1)
        if times.is_monotonic_increasing and len(groups) > 1:  # The places take turns.
            order = fine.factorize(sort=True)[0].argsort(kind="stable")
            return result[order], parts[:, order]
        return result, parts

    def _split(
        self, line: Timeline, rows: Any, slots: Array, place: tuple[Any, ...], places: int = 1
    ) -> tuple[pd.Index, Array]:
        self.report.note_periods(line.periods)
        own = line.division.cut.parts_of(slice(int(slots.min()), int(slots.max()) + 1))
        parts = np.full((len(self.columns), own.stop - own.start), np.nan)
        slices = places * len(self.columns)
        for n, (name, values) in enumerate(self.columns):
            given = with_slots(values[rows], slots, line.division.cut.size)
            if not np.isnan(given).all():
                options, quantity = self.options.of(name), quantity_of(name, self.attributes)
                fine, job = split_stack(given[:, None], options, (line.division,), quantity, slices)
                parts[n] = fine[own, 0]
                title = ", ".join(map(str, (*place, name) if len(self.columns) > 1 else place))
                self.report.add(Split(title, str(name), given, job, line.periods))
        if line.months:
            totals = [bool(self.options.of(name).totals) for name, _ in self.columns]
            return line.months.gathered(line.index[own], parts, totals, self.report.notes)
        return line.index[own], parts


def _level_of_time(index: pd.MultiIndex, dims: Any) -> int:
    if dims is not None and (name := np.atleast_1d(dims)[0]) in index.names:
        return int(list(index.names).index(name))
    levels = [_plain(level) for level in index.levels]
    dated = [n for n, own in enumerate(levels) if own.dtype.kind in "Mm" or _holds_spans(own)]
    numeric = [n for n, own in enumerate(levels) if own.dtype.kind in "iuf"]
    if len(found := dated or numeric) != 1:
        raise ValueError(f"dims must name the level of {shown(index.names)} that is to be split.")
    return found[0]


def _holds_spans(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex | pd.IntervalIndex)


def _shared_timeline(times: pd.Index, groups: list[Array], options: Options) -> Timeline | None:
    """Return the timeline of all places' stamps, unless a place alone has other periods."""
    numbers, distinct = times.factorize()
    try:
        whole = timeline_of(distinct.rename(times.name), options)
        edges = cast(Periods, whole.periods).edges
        for rows in groups:
            slots = whole.slots[numbers[rows]]
            if len(rows) > 1 and not (np.diff(np.sort(slots)) == 1).any():
                own = _periods(_plain(times[rows]), options)
                if not np.array_equal(own.edges[own.slots + 1], edges[slots + 1]):
                    return None
    except ValueError:
        return None
    return whole


def _numbers(name: Any, column: pd.Series) -> Array:
    label = f"data's column {name!r}" if name != "" else "data"
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "M":
        raise ValueError(f"{label} holds dates; make them the index, with set_index.")
    return real_array(label, column.to_numpy())


def timeline_of(index: pd.Index, options: Options) -> Timeline:
    if (
        isinstance(index, pd.RangeIndex)
        and index.name is None
        and index.equals(pd.RangeIndex(len(index)))
    ):
        division = Division.evenly(len(index), options.factor)
        check_part_count(division.part_count)
        return Timeline(None, np.arange(len(index)), division, pd.RangeIndex(division.part_count))
    index = _plain(index)
    periods = _periods(index, options)
    months = Months.across(periods, options) if isinstance(index, pd.IntervalIndex) else None
    edges, division = periods.cut(replace(options, to="1D") if months else options)
    if isinstance(index, pd.IntervalIndex):
        closed = "right" if index.closed == "right" else "left"
        fine = pd.IntervalIndex.from_breaks(_like(edges, index.left), closed)
    elif isinstance(index, pd.PeriodIndex):
        fine = _as_periods(pd.DatetimeIndex(edges))
    else:
        fine = _like(periods.stamps(edges, options.label), index)
    return Timeline(periods, periods.slots, division, fine.rename(index.name), edges, months)


def _plain(index: pd.Index) -> pd.Index:
    """Return the index on NumPy's types, if it holds Arrow's, Python's or masked values."""
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype)
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "Mm":
        return pd.Index(
            index.array.__arrow_array__().to_pandas(date_as_object=False), name=index.name
        )
    if index.inferred_type in ("date", "datetime") and not hasattr(index, "calendar"):
        return pd.DatetimeIndex(index)
    if index.dtype.kind in "iuf" and not isinstance(index.dtype, np.dtype):
        return pd.Index(index.to_numpy(float, na_value=np.nan), name=index.name)
    return index


def _periods(index: pd.Index, options: Options) -> Periods:
    if isinstance(index, pd.IntervalIndex):
        between = periods_through if index.closed == "both" else periods_between
        return between(plain_dates(index.left), plain_dates(index.right), _zone(index.left))
    if isinstance(index, pd.PeriodIndex):
        return periods_of(index.start_time.values, "left", step=_step(index))
    if index.dtype.kind not in "iufMm":
        remedy = "xarray" if hasattr(index, "calendar") else "pd.to_datetime"
        raise ValueError(
            f"data must have an index of dates or numbers, not {shown(index[0])}; {remedy} can "
            "make one."
        )
    stamps, zone, step = plain_dates(index), _zone(index), _step(index)
    if options.period:
        return periods_of(stamps, "left", zone, TimeStep.parse(options.period))
    if not options.is_factor and (years := years_as_periods(stamps)):
        return years
    offset = getattr(index, "freq", None)
    if isinstance(offset, pd.offsets.Week) and offset.weekday is not None and not options.label:
        ends = index.tz_localize(None).to_numpy() + DAY  # pandas names a week by its last day.
        return periods_of(in_utc(ends, zone, skipped="shift_forward"), "right", zone, step)
    return periods_of(stamps, options.label, zone, step)


def _zone(index: pd.Index) -> Any:
    return getattr(index, "tz", None) and standard(index.tz)


def _step(index: pd.Index) -> TimeStep | None:
    """Return an index's stated step, where it has only one stamp or holds periods."""
    if getattr(index, "freq", None) is None or (len(index) > 1 and index.dtype.kind in "Mm"):
        return None
    try:
        return TimeStep.parse(index.freqstr)
    except ValueError:  # Such as business days.
        return None


def _like(stamps: Array, index: pd.Index) -> pd.Index:
    """An index with the other's zone, and with its unit if that loses nothing."""
    if stamps.dtype.kind not in "Mm":
        return pd.Index(stamps)
    own = stamps.astype(f"{stamps.dtype.kind}8[{getattr(index, 'unit', 'us')}]")
    fine = pd.Index(own if np.array_equal(own, stamps) else stamps)
    if getattr(index, "tz", None):
        fine = fine.tz_localize("UTC").tz_convert(index.tz)
    return type(fine)(fine, freq="infer") if len(fine) > 2 else fine


def _as_periods(edges: pd.DatetimeIndex) -> pd.Index:
    """Periods if pandas has ones of that length, and else their starts."""
    for unit in ("M", "Q", "D", "h", "min", "s"):
        first = edges[0].to_period(unit)
        if (first + 1).start_time == edges[1]:
            periods = edges.to_period(unit)
            if (periods.start_time == edges).all() and (np.diff(periods.asi8) == 1).all():
                return periods[:-1]
    return edges[:-1]
