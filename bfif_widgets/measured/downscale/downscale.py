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

    This is conservative disaggregation, in time or in space. The detail is copied from the data's
    own coarser scale, or from a finer record, so it is plausible but not measured. The parts of an
    empty period or pixel are empty.

    Parameters
    ----------
    data : array_like, Series, DataFrame, DataArray, Dataset or Samples
        The means or totals. An array on Dask gives a lazy result.
    to : int, str or timedelta
        A whole factor, or for dates a step such as "1h" that divides every period.
    totals : bool or list, optional
        Whether the values are totals, which their parts add up to, and not means. A list names the
        columns or variables that are totals. By default, values are totals only where the file or
        the ``Samples`` say so. A name such as "rain (mm)" only causes a warning.
    bounds : "auto", (low, high) or None, default "auto"
        The range of the parts; either side may be None or "auto". With "auto", data that are never
        negative stay so. An upper bound is then taken from ``valid_range``, from a unit of % or 1,
        or from a largest value that occurs many times.
    alpha : "auto", float or TargetDimension, default "auto"
        The factor, from 0 to below 1, by which the detail shrinks each time that the scale is
        halved. With "auto" the data choose it; 0 adds no detail.
    rng : int or numpy.random.Generator, default 0
        Chooses one draw of the detail.
    label : {"left", "center", "right"}, optional
        Whether a stamp is the start, the middle or the end of its period. By default it is the
        start; but a stamp at the end or in the middle of a month stands for that month, a pandas
        week ends on the day of its stamp, and xarray's numeric coordinates are centres. A Dataset's
        bounds variable overrules all of this.
    dims : hashable or sequence of hashable, optional
        The one or two dimensions to split. The other dimensions index the slices of a stack. Slices
        whose values are correlated get correlated detail.
    circular : float, optional
        A whole turn, such as 360, if the values are directions. They are then split the short way
        round, and have no bounds.
    draw_version : int, default 2
        The version of the draw. Version 1 reproduces results that were stored with it, and takes
        only one series or map.
    like : Series, DataFrame, DataArray, Dataset or Samples, optional
        A finer record with dates, such as some months of hours. The periods that it covers follow
        it. Every other period copies the pattern of a similar period in it, or with ``alpha=0`` the
        average pattern of such periods. Columns and variables are matched by name.

    Returns
    -------
    array, Series, DataFrame, DataArray, Dataset or Samples
        The parts, of the same kind as ``data``.

    Warns
    -----
    UserWarning
        For each assumption or limit that affects the result. ``Samples`` get these in their
        ``notes`` instead.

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
