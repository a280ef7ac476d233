"""Splitting every column and place of a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...core.units import name_and_unit
from ...io.write.files import check_room
from ...io.write.tables import write_frame
from ...measured.downscale.pandas import downscale_pandas
from ...measured.downscale.report import Report
from ..jobs import Job, progress_bar
from .findings import report_splits


def split_table(job: Job, to: int | str, frame: Any, notes: Sequence[str], like: Any) -> None:
    job.check_suits_a_series()
    if job.dims:
        raise ValueError("--dims is for netCDF; --columns and --by lay out a table.")
    names = {name_and_unit(title)[0]: title for title in frame.columns}
    job = replace(job, totals_of=[names.get(name, name) for name in job.totals_of])
    options, found = replace(job.options(to, like), period=frame.attrs["period"]), Report()
    fine = downscale_pandas(frame, options, frame.index.names[0] if job.by else None, found)
    table = _as_columns(fine, frame.attrs["order"], frame.attrs["end"], frame.index)
    check_room(job.output, len(fine) * (1 + fine.shape[1]) // 2)
    with progress_bar(f"Writing {job.output.name}") as progress:
        write_frame(job.output, table, table.shape[1] - fine.shape[1], progress)
    report_splits(job, notes, found, f"{len(table):,} rows", str(frame.index.names[0]))


def _as_columns(fine: Any, order: list[str], end: str | None, given: Any) -> Any:
    """Arrange the parts in the file's column order. Periods get a start and an end column."""
    table, name = fine.reset_index(allow_duplicates=True), fine.index.names[0]
    if end is not None:
        spans = fine.index.get_level_values(0)
        has_last_days = given.get_level_values(0).closed == "both"
        is_in_days = (spans.right.normalize() == spans.right).all()
        table[name] = spans.left
        table[end] = spans.right - pd.DateOffset(days=int(has_last_days and is_in_days))
        order.insert(order.index(name) + 1, end)
    return table[order] if table.columns.is_unique else table
