"""``downscale``, which hands each kind of data to its own module."""

import warnings
from typing import Any

from ...core.measured.drawn import Rng, Scaling
from ..read.samples import Samples
from .job import Request
from .of_arrays import downscale_array
from .of_samples import downscale_samples


def downscale(
    data: Any,
    to: Any,
    *,
    totals: bool = False,
    bounds: Any = "auto",
    alpha: Scaling = "auto",
    rng: Rng = 0,
    label: str = "left",
    dims: Any = None,
) -> Any:
    """Split every period or pixel into parts that keep its mean, or with ``totals`` its sum.

    ``data`` is an array, a pandas Series or DataFrame, an xarray DataArray or ``Samples``, and the
    result is of the same kind. What is empty stays empty. The detail is plausible, not measured.

    - ``to``: a whole factor, or for dates a step such as "1h" or "1D".
    - ``bounds``: (low, high) for the parts. "auto" is (0, None) if no value is negative.
    - ``alpha``: how rough the detail is; 0 splits smoothly. ``rng`` chooses one draw of it.
    - ``label``: whether a stamp is its period's start ("left") or its end ("right").
    - ``dims``: the one or two dimensions to split. The others are repeated over.

    >>> parts = downscale([0, 8, 0], 4, totals=True, alpha=0)
    >>> print(parts.reshape(3, 4).sum(axis=1))
    [0. 8. 0.]
    """
    request = Request.checked(to, totals, bounds, alpha, rng, label)
    if isinstance(data, Samples):
        fine, notes = downscale_samples(data, request, dims)
    elif hasattr(type(data), "dims") and hasattr(type(data), "coords"):
        from .of_xarray import downscale_xarray

        fine, notes = downscale_xarray(data, request, dims)
    elif hasattr(type(data), "iloc"):
        from .of_pandas import downscale_pandas

        fine, notes = downscale_pandas(data, request, dims)
    else:
        fine, notes = downscale_array(data, request, dims)
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=2)
    return fine
