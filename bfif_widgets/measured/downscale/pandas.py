"""Downscaling a Series or a DataFrame."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...core.meaning import meaning_of_series, stated_meaning
from ...core.messages import about
from ...core.samples import with_units
from ...core.validation import shown
from ..automatic_bounds import quantity_of
from ..finer.donor_record import DonorRecord
from .indexes import Timeline, level_of_time, numbers_in, periods_of_index, plain_index, timeline_of
from .like import Like, SeriesWithRecord, one_series
from .options import Options
from .periods import Periods
from .pipeline import NO_VALUES, check_part_count, split_stack, with_slots
from .report import Report, Split


def downscale_pandas(data: Any, options: Options, dims: Any, report: Report) -> Any:
    """Split a Series or a DataFrame. Each column has its own bounds and its own model."""
    names = list(data.index.names)
    if dims is not None and list(np.atleast_1d(dims)) not in (
        [0],
        ["index"],
        *map(list, zip(names)),
    ):
        raise ValueError(
            about("dims", f"must be the index for a pandas object, not {shown(dims)}.")
        )
    table = data.to_frame("" if data.name is None else data.name) if data.ndim == 1 else data
    options.check_names(table.columns)
    columns = [(name, numbers_in(name, column)) for name, column in table.items()]
    if all(np.isnan(values).all() for _, values in columns):
        raise ValueError(NO_VALUES)
    like = None if options.like is None else Like.of(options)
    splitter = _Splitter(columns, data.attrs, options, report, like)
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


@dataclass
class _Splitter:
    columns: list[tuple[Any, Array]]
    attributes: dict[Any, Any]
    options: Options
    report: Report
    like: Like | None

    def along(self, index: pd.Index) -> tuple[pd.Index, Array]:
        """Return the parts' index, and a row of parts for each column."""
        line = timeline_of(index, self.options)
        check_part_count(len(line.index) * len(self.columns))
        return self._split(line, slice(None), line.slots, ())

    def by_place(self, index: pd.MultiIndex, dims: Any) -> tuple[pd.Index, Array]:
        """Split each place's rows. Places whose periods agree are split on one timeline."""
        level = level_of_time(index, dims)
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
        fine = pieces[0][0].append([stamps for stamps, _ in pieces[1:]])
        keys = keys.repeat([len(stamps) for stamps, _ in pieces])
        levels = [keys.get_level_values(n) for n in range(keys.nlevels)]
        levels.insert(level, fine)
        result = pd.MultiIndex.from_arrays(levels, names=index.names)
        parts = np.concatenate([piece for _, piece in pieces], axis=1)
        # The data were sorted by time and then by place, so the result is sorted in that way too.
        if times.is_monotonic_increasing and len(groups) > 1:
            order = fine.factorize(sort=True)[0].argsort(kind="stable")
            return result[order], parts[:, order]
        return result, parts

    def _split(
        self, line: Timeline, rows: Any, slots: Array, place: tuple[Any, ...], places: int = 1
    ) -> tuple[pd.Index, Array]:
        self.report.note_periods(line.periods)
        span = line.division.cut.parts_of(slice(int(slots.min()), int(slots.max()) + 1))
        parts = np.full((len(self.columns), span.stop - span.start), np.nan)
        slices, count = places * len(self.columns), line.division.cut.size
        columns = [(name, with_slots(values[rows], slots, count)) for name, values in self.columns]
        filled = {n: pair for n, pair in enumerate(columns) if not np.isnan(pair[1]).all()}
        chosen = [self._options_of(name, given, line) for name, given in columns]
        donor_records = self._donor_records(line, filled, place, chosen)
        for n, (name, given) in filled.items():
            options, quantity = chosen[n], quantity_of(name, self.attributes)
            fine, job = split_stack(
                given[:, None], options, (line.division,), quantity, slices, donor_records.get(n)
            )
            parts[n] = fine[span, 0]
            title = ", ".join(map(str, (*place, name) if len(self.columns) > 1 else place))
            self.report.splits.append(Split(title, str(name), given, job, line.periods))
        if line.months:
            totals = [bool(options.totals) for options in chosen]
            return line.months.gathered(line.index[span], parts, totals, self.report.notes)
        return line.index[span], parts

    def _options_of(self, name: Any, values: Array, line: Timeline) -> Options:
        has_dates = bool(line.periods and line.periods.edges.dtype.kind == "M")
        (label,) = with_units([str(name)], [str(self.attributes.get("units", ""))])
        found = stated_meaning(self.attributes, ["time"], has_dates) or meaning_of_series(
            label, values, has_dates, bool(self.options.period)
        )
        return self.options.of(name, found)

    def _donor_records(
        self,
        line: Timeline,
        columns: dict[int, tuple[Any, Array]],
        place: tuple[Any, ...],
        chosen: list[Options],
    ) -> dict[int, DonorRecord]:
        """Find the finer record of each column that has one."""
        like = self.like
        if like and like.places is not None:
            if not place:
                raise ValueError(about("like", "has several places, and the data have none."))
            like = like.places.get(place[0])
        if not (like and columns):
            return {}
        records = like.matched([name for name, _ in self.columns])
        paired = {
            n: SeriesWithRecord(name, given, one_series(records[name]), bool(chosen[n].totals))
            for n, (name, given) in columns.items()
            if name in records
        }
        return like.donor_records(line.periods, line.division, paired, self.options)


def _shared_timeline(times: pd.Index, groups: list[Array], options: Options) -> Timeline | None:
    """Return one timeline for all places, or None if some place has periods of its own."""
    numbers, distinct = times.factorize()
    try:
        whole = timeline_of(distinct.rename(times.name), options)
        edges = cast(Periods, whole.periods).edges
        for rows in groups:
            slots = whole.slots[numbers[rows]]
            if len(rows) > 1 and not (np.diff(np.sort(slots)) == 1).any():
                place_periods = periods_of_index(plain_index(times[rows]), options)
                if not np.array_equal(
                    place_periods.edges[place_periods.slots + 1], edges[slots + 1]
                ):
                    return None
    except ValueError:
        return None
    return whole
