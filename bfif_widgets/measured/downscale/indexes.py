"""The periods that a pandas index stands for, and the index of their parts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.datetimes import in_utc, plain_dates, standard
from ...core.messages import about
from ...core.validation import real_array, shown
from .months import Months
from .options import Options
from .periods import Periods, periods_between, periods_through
from .pipeline import Division, check_part_count
from .stamps import periods_of, years_as_periods
from .time_step import DAY, TimeStep


class Timeline(NamedTuple):
    """An index's periods, and their parts."""

    periods: Periods | None
    """None where the index only counts rows."""
    slots: Array
    division: Division
    index: pd.Index
    edges: Array | None = None
    months: Months | None = None
    """Adds the parts up into months, if the periods had to be split into days first."""


def timeline_of(index: pd.Index, options: Options) -> Timeline:
    if (
        isinstance(index, pd.RangeIndex)
        and index.name is None
        and index.equals(pd.RangeIndex(len(index)))
    ):
        division = Division.evenly(len(index), options.factor)
        check_part_count(division.part_count)
        return Timeline(None, np.arange(len(index)), division, pd.RangeIndex(division.part_count))
    index = plain_index(index)
    periods = periods_of_index(index, options)
    months = Months.across(periods, options) if isinstance(index, pd.IntervalIndex) else None
    edges, division = periods.cut(replace(options, to="1D") if months else options)
    if isinstance(index, pd.IntervalIndex):
        closed = "right" if index.closed == "right" else "left"
        fine = pd.IntervalIndex.from_breaks(_styled_like(edges, index.left), closed)
    elif isinstance(index, pd.PeriodIndex):
        fine = _as_periods(pd.DatetimeIndex(edges))
    else:
        fine = _styled_like(periods.stamps(edges, options.label), index)
    return Timeline(periods, periods.slots, division, fine.rename(index.name), edges, months)


def plain_index(index: pd.Index) -> pd.Index:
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


def periods_of_index(index: pd.Index, options: Options) -> Periods:
    if isinstance(index, pd.IntervalIndex):
        between = periods_through if index.closed == "both" else periods_between
        return between(plain_dates(index.left), plain_dates(index.right), _zone(index.left))
    if isinstance(index, pd.PeriodIndex):
        return periods_of(index.start_time.values, "left", step=_step(index))
    if index.dtype.kind not in "iufMm":
        remedy = "xarray" if hasattr(index, "calendar") else "pd.to_datetime"
        raise ValueError(
            about(
                "data",
                f"must have an index of dates or numbers, not {shown(index[0])}; {remedy} can "
                "make one.",
            )
        )
    stamps, zone, step = plain_dates(index), _zone(index), _step(index)
    if options.period:
        return periods_of(stamps, "left", zone, TimeStep.parse(options.period))
    if not options.is_factor and (years := years_as_periods(stamps)):
        return years
    offset = getattr(index, "freq", None)
    if isinstance(offset, pd.offsets.Week) and offset.weekday is not None and not options.label:
        ends = index.tz_localize(None).to_numpy() + DAY  # pandas labels a week with its last day.
        return periods_of(in_utc(ends, zone, skipped="shift_forward"), "right", zone, step)
    return periods_of(stamps, options.period_label, zone, step)


def level_of_time(index: pd.MultiIndex, dims: Any) -> int:
    if dims is not None and (name := np.atleast_1d(dims)[0]) in index.names:
        return int(list(index.names).index(name))
    levels = [plain_index(level) for level in index.levels]
    dated = [n for n, level in enumerate(levels) if level.dtype.kind in "Mm" or _holds_spans(level)]
    numeric = [n for n, level in enumerate(levels) if level.dtype.kind in "iuf"]
    if len(found := dated or numeric) != 1:
        raise ValueError(
            about("dims", f"must name the level of {shown(index.names)} that is to be split.")
        )
    return found[0]


def _holds_spans(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex | pd.IntervalIndex)


def numbers_in(name: Any, column: pd.Series) -> Array:
    label = f"data's column {name!r}" if name != "" else "data"
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "M":
        raise ValueError(f"{label} holds dates; make them the index, with set_index.")
    return real_array(label, column.to_numpy())


def _zone(index: pd.Index) -> Any:
    return getattr(index, "tz", None) and standard(index.tz)


def _step(index: pd.Index) -> TimeStep | None:
    """Return the frequency that an index states, if it has only one stamp or holds periods."""
    if getattr(index, "freq", None) is None or (len(index) > 1 and index.dtype.kind in "Mm"):
        return None
    try:
        return TimeStep.parse(index.freqstr)
    except ValueError:  # The frequency is no regular step, as with business days.
        return None


def _styled_like(stamps: Array, index: pd.Index) -> pd.Index:
    """Index the stamps with the time zone of ``index``, and its unit if that is fine enough."""
    if stamps.dtype.kind not in "Mm":
        return pd.Index(stamps)
    converted = stamps.astype(f"{stamps.dtype.kind}8[{getattr(index, 'unit', 'us')}]")
    fine = pd.Index(converted if np.array_equal(converted, stamps) else stamps)
    if getattr(index, "tz", None):
        fine = fine.tz_localize("UTC").tz_convert(index.tz)
    return type(fine)(fine, freq="infer") if len(fine) > 2 else fine


def _as_periods(edges: pd.DatetimeIndex) -> pd.Index:
    """Return a PeriodIndex if pandas has periods of this length, and else the periods' starts."""
    for unit in ("M", "Q", "D", "h", "min", "s"):
        first = edges[0].to_period(unit)
        if (first + 1).start_time == edges[1]:
            periods = edges.to_period(unit)
            if (periods.start_time == edges).all() and (np.diff(periods.asi8) == 1).all():
                return periods[:-1]
    return edges[:-1]


def is_time(data: Any, dim: Any) -> bool:
    index = data.indexes.get(dim)
    if index is None:
        return False
    is_spans = type(index).__name__ in ("PeriodIndex", "CFTimeIndex")
    return is_spans or index.dtype.kind in "Mm" or index.inferred_type in ("date", "datetime")
