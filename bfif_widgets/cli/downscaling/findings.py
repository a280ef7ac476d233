"""What the command prints after downscaling: notes, figures and the hold-out verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Array, middle_window
from ...core.units import over_time
from ...measured import summary
from ...measured.bounds import mean_direction, unwrapped, wrapped
from ...measured.cross_validation import quick_check
from ...measured.downscale.pipeline import Disaggregation
from ...measured.downscale.report import Report, Split
from ...measured.stochastic import AUTO
from ..jobs import Job, report, verdict_of

CHECKED_SIDE = 200
MOST_SUMMED_UP, MOST_JUDGED = 12, 4


def report_splits(job: Job, notes: Sequence[str], found: Report, size: str, axis: str) -> None:
    splits = found.splits
    floors = [note for split in splits for note in job.bound_notes(split.job.bounds)]
    if floors and len(splits) > 1:
        floors = ["What is never negative stays so; --min none lifts that."]
    lines: list[Any] = [*notes, *floors]
    lines += found.all_notes()
    lines += [split.periods.extent for split in splits[:1] if split.periods]
    if len(splits) == 1 and splits[0].given.ndim == 1:
        given = np.asarray(splits[0].given)
        if empty := int(np.isnan(given).sum()):
            lines.append(f"{empty:,} of the {len(given):,} periods have no value, and stay empty.")
    lines += found.meanings()
    remark = summary.parts_remark(*(split.job.options.taken.name for split in splits))
    lines.append(f"Wrote {job.output}, with {size}. {remark}")
    for shown in splits[:MOST_SUMMED_UP]:
        lines += [titled(shown.title, figure) for figure in _figures(shown, axis)]
    judged = [split for split in splits if not (split.job.donor or split.job.options.repeats)]
    report(*lines, *(titled(split.title, _verdict(split)) for split in judged[:MOST_JUDGED]))


def titled(title: str, line: Any) -> str:
    return f"{title}: " + str(line) if title else str(line)


def _figures(split: Split, axis: str) -> list[summary.Estimate]:
    # A column that is named by a station's number has no unit to show.
    label = "y" if split.label.isdecimal() else split.label
    values, options, names = split.given, split.job.options, (axis, label)
    is_known, height = np.isfinite(values), summary.value_unit(names)
    if options.taken.name == "classes":
        return summary.class_figures(np.asarray(values))
    if options.totals:
        return summary.totals_figures(
            float(np.nansum(values, dtype=float)), int(is_known.sum()), names
        )
    if values.ndim > 1 or not split.periods:
        if options.circular:
            return []
        weights = is_known
        for n, sizes in enumerate(split.sizes):
            weights = (
                weights
                if sizes is None
                else weights * sizes.reshape(-1, *[1] * (values.ndim - n - 1))
            )
        mean = float(np.nansum(values * weights, dtype=float) / weights.sum())
        return [summary.Estimate.of("Mean value", mean, height)]
    edges, is_known = split.periods.edges, np.asarray(is_known)
    has_times, values = edges.dtype.kind in "Mm", np.asarray(values, float)[is_known]
    widths = np.diff(edges)[is_known] / (np.timedelta64(1, "s") if has_times else 1)
    if turn := options.circular:
        mean = wrapped(mean_direction(values, widths, turn), turn, values.min() < 0)
        return [summary.Estimate.of("Circular mean value", mean, height)]
    unit, size = (
        over_time(height, np.median(widths)) if has_times else (summary.space_unit(names), 1)
    )
    integral = float(values @ widths)
    return summary.means_figures(integral / size, integral / widths.sum(), unit, names)


def _verdict(split: Split) -> str:
    """Return the hold-out verdict on a series or a map, or on a stack's most variable slice."""
    given, count = split.given, len(split.job.shape)
    place = np.unravel_index(split.job.most_varied_slice, given.shape[count:])
    middle = middle_window(given.shape[:2], CHECKED_SIDE) if count == 2 else (slice(None),)
    cells, turn = np.asarray(given[(*middle, *place)], float), split.job.options.circular
    return verdict_on(unwrapped(cells, turn) if turn else cells, split.job)


def verdict_on(cells: Array, job: Disaggregation) -> str:
    """Run the hold-out check. The bounds of totals apply to their parts, so they are not used."""
    # Rounding may have put values just outside the bounds.
    cells = cells if job.options.totals else cells.clip(*job.bounds)
    return verdict_of(lambda: quick_check(cells, AUTO if job.options.totals else job.bounds))
