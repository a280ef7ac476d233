"""Downscaling a Series or a DataFrame."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.datetimes import plain_dates, standard
from ...core.validation import real_array, shown
from ..automatic_bounds import Quantity
from ..bounds import Bounds
from .options import Options
from .periods import Periods, TimeStep, periods_between, periods_of
from .pipeline import (
    NO_DAILY_CYCLE,
    NO_VALUES,
    Division,
    check_part_count,
    split_stack,
    with_slots,
)


def downscale_pandas(data: Any, options: Options, dims: Any) -> tuple[Any, list[str]]:
    """Split a Series or a DataFrame. Each column has its own bounds and its own model."""
    if dims is not None and list(np.atleast_1d(dims)) not in ([0], ["index"], [data.index.name]):
        raise ValueError(f"dims must be the index for a pandas object, not {shown(dims)}.")
    table = data.to_frame(data.name or "") if data.ndim == 1 else data
    columns = [_numbers(name, column) for name, column in table.items()]
    if all(np.isnan(column).all() for column in columns):
        raise ValueError(NO_VALUES)
    index, slots, division = split_index(data.index, options)
    check_part_count(len(index) * len(columns))
    parts = np.full((len(columns), len(index)), np.nan)
    notes: list[str] = []
    for n, (name, column) in enumerate(zip(table.columns, columns, strict=True)):
        if not np.isnan(column).all():
            stack = with_slots(column, slots, division.cut.size)[:, None]
            quantity = quantity_of(name, data.attrs)
            fine, job = split_stack(stack, options, (division,), quantity, len(columns))
            parts[n] = fine[:, 0]
            notes += job.notes if data.ndim == 1 else map(partial(_of_column, name), job.notes)
    if data.ndim == 1:
        result = pd.Series(parts[0], index, name=data.name, copy=False)
    else:
        result = pd.DataFrame(parts.T, index, data.columns, copy=False)
    result.attrs = dict(data.attrs)
    return result, notes


def _numbers(name: Any, column: pd.Series) -> Array:
    label = f"data's column {name!r}" if name != "" else "data"
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "M":
        raise ValueError(f"{label} holds dates; make them the index, with set_index.")
    return real_array(label, column.to_numpy())


def _of_column(name: Any, note: str) -> str:
    return note if note == NO_DAILY_CYCLE else f"Column {shown(name)}: {note}"


def quantity_of(
    name: Any, attributes: dict[Any, Any], packing: dict[Any, Any] | None = None
) -> Quantity:
    """Read what values are from their name and CF attributes, and from how they were packed."""
    names = [name, attributes.get("long_name"), attributes.get("standard_name")]
    if (unit := attributes.get("units")) is not None:
        names.append(f"({unit})")
    label, packing = " ".join(str(own) for own in names if own is not None), packing or {}
    sides = [attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)]
    stated = attributes.get("valid_range", sides)
    try:
        valid = np.array(stated, float)
        if any(np.asarray(side).dtype.kind in "iu" for side in stated):  # As the file has them.
            valid = np.sort(valid * packing.get("scale_factor", 1) + packing.get("add_offset", 0))
        return Quantity(label, Bounds.checked(valid))
    except (TypeError, ValueError):  # Such attributes are only a hint.
        return Quantity(label)


def split_index(index: pd.Index, options: Options) -> tuple[pd.Index, Array, Division]:
    """The parts' index, each row's period, and the division between the two."""
    if index.equals(pd.RangeIndex(len(index))):
        division = Division.evenly(len(index), options.factor)
        check_part_count(division.part_count)
        return pd.RangeIndex(division.part_count, name=index.name), np.arange(len(index)), division
    if index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    periods = _periods(index, options.label)
    edges, division = periods.cut(options)
    if isinstance(index, pd.IntervalIndex):
        fine = pd.IntervalIndex.from_breaks(_like(edges, index.left), index.closed)
    elif isinstance(index, pd.PeriodIndex):
        fine = _as_periods(pd.DatetimeIndex(edges))
    else:
        fine = _like(periods.stamps(edges, options.label), index)
    return fine.rename(index.name), periods.slots, division


def _periods(index: pd.Index, label: str) -> Periods:
    if isinstance(index, pd.IntervalIndex):
        return periods_between(plain_dates(index.left), plain_dates(index.right), _zone(index.left))
    if isinstance(index, pd.PeriodIndex):
        return periods_of(index.start_time.values, "left", step=_step(index))
    if index.dtype.kind not in "iufMm":
        remedy = "convert_calendar" if type(index).__name__ == "CFTimeIndex" else "pd.to_datetime"
        raise ValueError(
            f"data must have an index of dates or numbers, not {shown(index[0])}; {remedy} can "
            "make one."
        )
    return periods_of(plain_dates(index), label, _zone(index), _step(index))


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
    own = stamps.astype(f"{stamps.dtype.kind}8[{index.unit}]")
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
