"""``downscale``: conservative disaggregation of arrays, tables and labelled arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from ...core.arrays import Array
from ...core.messages import warn
from ...core.samples import Samples
from ..cascade.rules import NEWEST_DRAW
from ..stochastic import Rng, Roughness
from .arrays import downscale_array
from .options import Options
from .report import Report
from .samples import downscale_samples

if TYPE_CHECKING:
    import pandas
    import xarray

Labelled = TypeVar(
    "Labelled", Samples, "pandas.Series", "pandas.DataFrame", "xarray.DataArray", "xarray.Dataset"
)


def downscale(
    data: ArrayLike | Labelled,
    to: int | str | timedelta,
    *,
    totals: bool | list[Hashable] | None = None,
    bounds: tuple[float | str | None, float | str | None] | str | None = "auto",
    alpha: Roughness = "auto",
    rng: Rng = 0,
    label: str | None = None,
    dims: Hashable | Sequence[Hashable] = None,
    circular: float | None = None,
    draw_version: int = NEWEST_DRAW,
    like: Samples
    | pandas.Series
    | pandas.DataFrame
    | xarray.DataArray
    | xarray.Dataset
    | None = None,
) -> Array | Labelled:
    """Split every period or pixel into parts that keep its mean or its total.

    This is conservative disaggregation, in time or in space. The detail is borrowed from the data's
    own coarser scale, or from a finer record: it is plausible, not measured. What is empty stays
    empty.

    Parameters
    ----------
    data : array_like, Series, DataFrame, DataArray, Dataset or Samples
        The means or totals. An array on Dask gives a lazy result.
    to : int, str or timedelta
        A whole factor, or for dates a step such as "1h" that divides every period.
    totals : bool or list, optional
        Whether the parts add up to each value, in place of having it as their mean; or the names
        of the columns or variables whose parts do. By default they do where the file or the
        ``Samples`` state that they are totals; a name such as "rain (mm)" only gets a warning.
    bounds : "auto", (low, high) or None, default "auto"
        The range of the parts; either side may be None or "auto". With "auto", data that are
        never negative stay so, and a top is taken from ``valid_range``, from a unit of % or 1, or
        where many values sit on the largest.
    alpha : "auto", float or TargetDimension, default "auto"
        The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
        halved. With "auto" the data choose it; 0 adds no detail.
    rng : int or numpy.random.Generator, default 0
        Chooses one draw of the detail.
    label : {"left", "center", "right"}, optional
        Whether a stamp is the start, the middle or the end of its period. By default it is the
        start; but stamps at the ends or in the middles of months name those, pandas' anchored
        weeks end with their day, and xarray's numbers are centres. A Dataset's bounds come first.
    dims : hashable or sequence of hashable, optional
        The one or two dimensions to split. The others number the slices of a stack, which
        move together as their values do.
    circular : float, optional
        A whole turn, such as 360, if the values are directions. They are then split the short way
        round, and have no bounds.
    draw_version : int, default 2
        The version of the draw. Version 1 repeats stored work, for one series or map.
    like : Series, DataFrame, DataArray, Dataset or Samples, optional
        A finer record with dates, such as some months of hours. It guides the periods that it
        covers, and the others borrow from similar ones of it; ``alpha=0`` gives them its usual
        course. Columns and variables go by their names.

    Returns
    -------
    array, Series, DataFrame, DataArray, Dataset or Samples
        The parts, of the same kind as ``data``.

    Warns
    -----
    UserWarning
        With what you should know about the result. ``Samples`` carry that in their ``notes``.

    See Also
    --------
    holdout : Whether the added detail serves your data.
    CascadeCurve, CascadeSurface : The interpolants behind it.

    Examples
    --------
    >>> import pandas as pd
    >>> import bfif_widgets as bfif
    >>> days, rain = bfif.examples.DATASETS["rain"].load()
    >>> hourly = bfif.downscale(pd.Series(rain, days), "1h", totals=True)
    >>> print(len(hourly), round(hourly.sum(), 9), round(rain.sum(), 9))
    35064 4426.0 4426.0
    """
    options = Options.checked(
        to,
        totals=totals,
        bounds=bounds,
        alpha=alpha,
        rng=rng,
        label=label,
        circular=circular,
        draw_version=draw_version,
        like=like,
    )
    fine: Any
    report = Report()
    if isinstance(data, Samples):
        fine = downscale_samples(data, options, dims)
    elif hasattr(type(data), "dims") and hasattr(type(data), "coords"):
        from .xarray import downscale_xarray

        fine = downscale_xarray(data, options, dims, report)
    elif hasattr(type(data), "iloc"):
        from .pandas import downscale_pandas

        fine = downscale_pandas(data, options, dims, report)
    else:
        fine, report.notes = downscale_array(data, options, dims)
    for note in report.all_notes():
        warn(note)
    return fine
