"""What values mean: readings, held values, means, totals or classes.

Each meaning needs its own arithmetic. The library, the command and the page all take it from here.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .cf import cell_method
from .coordinates import words_of
from .messages import about
from .units import name_and_unit
from .validation import shown

MEANINGS = ("readings", "held", "means", "totals", "classes")
REPEATED = ("held", "classes")
"""The meanings whose values cannot be split, so that each part repeats its value."""
BASES = {
    "caller": ", as you said",
    "file": ", as the file states",
    "name": ", as their name or unit suggests",
    "look": ", as they look like patches of a few numbers",
    "default": "",
}

_BY_CELL_METHOD = {"sum": "totals", "mean": "means", "point": "readings"}
# CF also calls a store an amount, as in surface_snow_amount; only what accumulates adds up.
_CF_AMOUNT = re.compile(
    r"(?:precipitation|fall|runoff|evaporation|transpiration|sublimation|melt)_amount"
    r"|integral_wrt_time|_wrt_time$|^duration_of_"
)
_AMOUNTS = re.compile(r"rain(?:fall)?|precip\w*|prcp|ppt|pr|tp|rr|snowfall|niederschlag|total|sum")
_NO_AMOUNTS = re.compile(
    r"ac?cum\w*|cum\w*|rate|flux|intensity|mean|avg|max\w*|min\w*|meter|reading|level|depth"
)
_ENERGY = re.compile(r"[kMG]?Wh(?:/m[²2])?|[kM]?J ?(?:/m[²2]|m-2)")
_PER_TIME = re.compile(
    r"(?:/|per )\s*(?:s|sec|min|h|hr|hour|d|day)\b|\b(?:s|h|d|day)(?:\^|\*\*)?-1"
)
_MOST_CLASSES = 32


class Meaning(NamedTuple):
    """A name from ``MEANINGS``, and the key in ``BASES`` of the reason why it was chosen."""

    name: str
    basis: str = "default"

    @property
    def sentence(self) -> str:
        noun = "held until the next one" if self.name == "held" else self.name
        return f"The values are taken as {noun}{BASES[self.basis]}."


def asked_meaning(name: Any) -> Meaning | None:
    """Check the meaning that a caller has given, if there is one."""
    if name is not None and not (isinstance(name, str) and name in MEANINGS):
        raise ValueError(about("meaning", f"must be one of {MEANINGS}, not {shown(name)}."))
    return Meaning(name, "caller") if name else None


def stated_meaning(
    attributes: Mapping[Any, Any], axes: Iterable[str], is_over_time: bool
) -> Meaning | None:
    """Return what CF attributes state of the values along some axes, if they state anything."""
    method, standard_name = cell_method(attributes, axes), str(attributes.get("standard_name", ""))
    if {"flag_values", "flag_masks"} & set(attributes):
        return Meaning("classes", "file")
    if method in _BY_CELL_METHOD:
        return Meaning(_BY_CELL_METHOD[method], "file")
    if is_over_time:
        adds_up = not method and bool(_CF_AMOUNT.search(standard_name))
    else:
        adds_up = standard_name in ("cell_area", "ocean_volume")
    return Meaning("totals", "file") if adds_up else None


def meaning_of_series(label: str, values: Any, has_dates: bool, has_periods: bool) -> Meaning:
    """Choose the meaning of a series whose file states none, from its label and its periods."""
    if (has_dates or has_periods) and _names_an_amount(label) and not _is_counter(values):
        return Meaning("totals", "name")
    return Meaning("means", "file") if has_periods else Meaning("readings")


def meaning_of_pixels(dtype: Any, window: Array) -> Meaning:
    """Choose the meaning of a raster whose file does not state one, from a window of its values."""
    is_whole = np.dtype(dtype).kind in "iu"
    return Meaning("classes", "look") if is_whole and _has_patches(window) else Meaning("means")


def _names_an_amount(label: str) -> bool:
    words = words_of(label)
    if _PER_TIME.search(label) or any(map(_NO_AMOUNTS.fullmatch, words)):
        return False
    return any(map(_AMOUNTS.fullmatch, words)) or bool(_ENERGY.fullmatch(name_and_unit(label)[1]))


def _is_counter(values: Any) -> bool:
    """Tell whether one series never falls, as the readings of a meter do."""
    if np.ndim(values) != 1:
        return False
    steps = np.diff(np.asarray(values, float))
    steps = steps[np.isfinite(steps)]
    return bool(len(steps) > 11 and (steps >= 0).all() and steps.any())


def _has_patches(window: Array) -> bool:
    """Tell whether pixels form patches of a few whole numbers that have no order."""
    numbers = np.unique(window[np.isfinite(window)])
    if len(numbers) > _MOST_CLASSES or (numbers % 1).any():
        return False
    steps = np.abs(np.diff(np.where(np.isnan(window), np.nan, np.searchsorted(numbers, window))))
    # A measured quantity mostly changes to the next higher or lower value, whereas classes jump.
    changes = (steps > 0).sum()
    return bool(changes < 0.3 * np.isfinite(steps).sum() and (steps > 1).sum() > 0.3 * changes)
