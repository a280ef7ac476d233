"""Notes on data that may not be what ``downscale`` takes them for."""

import re

import numpy as np

from ...core.arrays import Array
from ...core.fill_values import FillValues
from ...core.meaning import Meaning
from ...core.messages import about, option
from ..bounds import rounding_in
from ..cascade.model import DetailModel

NO_DAILY_CYCLE = (
    "No daily cycle is added: the parts of a day have no warm afternoon and no dark night, as "
    "temperature or sunshine would. To learn one from some finer values, pass "
    + option("like")
    + "."
)
LIKE_NEEDS_DATES = about(
    "like", "is for splitting along time, and needs dates on both it and the data."
)
MAY_BE_TOTALS = (
    "The name or the unit suggests totals, but the values were split as means, so their parts add "
    "up to more. If they are totals, pass " + option("totals", True) + "."
)
ARE_READINGS = (
    "The values are readings at points, but they were split as if they were means; "
    + option("refine", python="MultiscaleCurve or MultiscaleSurface (--refine in the command)")
    + " passes through readings."
)
NO_RECORD = about("like", "has nothing of this name, so it is split without.")
LIFTING_THE_TOP = option("max", "none", "bounds=('auto', None)")
DIRECTIONS = "The values look like directions; if they are, pass " + option("circular", 360) + "."
DIRECTIONS_ON_A_MAP = (
    "The values look like directions, which a map cannot take the short way round; if they are, "
    "split their sine and cosine."
)
_HAS_DAILY_CYCLE = re.compile(
    r"temp|sun|solar|radia|irrad|humid|evap"
    r"|°\s*[cf]|deg(?:rees?)?[ _]?[cfk]\b|celsius|kelvin|\bw ?/?m"
    r"|(?<![a-z])(?:t_?(?:2m|avg|mean|air|min|max|as|asmax|asmin|g)?|ghi|rsds|ssrd|rh|k)(?![a-z])",
    re.IGNORECASE,
)
COUNTER = (
    "The values never fall, so they may be a meter's readings. If so, their differences are the "
    "totals: split those."
)
ACCUMULATION = (
    "The values rise and restart every {} steps, as a running accumulation does. If they are one, "
    "split their differences, or each amount counts many times."
)
RATE = "The unit {} is a rate, whose mean should be kept; as totals, its parts are no longer in it."
_RATE = re.compile(
    r"[(\[][^()]*(?:(?:/| per )\s*(?:s|sec|min|h|hr|hour|d|day|month|yr|year|a)\b"
    r"|\b(?:s|h|hr|d|day|yr|year)(?:\^|\*\*)?-1|(?<![A-Za-z])[kM]?W(?![A-Za-z]| ?[hs]\b))"
    r"[^()]*[)\]]"
)
_FEWEST_READINGS, _SHORTEST_RUN, _MOST_SLICES = 12, 3, 256


def meaning_notes(found: Meaning | None) -> list[str]:
    """Warn if values that may be totals or readings are split as means."""
    if found == ("totals", "name"):
        return [MAY_BE_TOTALS]
    return [ARE_READINGS] if found and found.name == "readings" and found.basis != "default" else []


def gap_notes(fills: FillValues) -> list[str]:
    return [
        f"The value {value:.7g} looks like a fill value, so it was taken as missing, and its "
        "parts are gaps."
        for value in fills.found
    ]


def daily_cycle_notes(model: DetailModel, name: str, splits_days: bool) -> list[str]:
    """Note that split days get no daily cycle, unless the data look like rain, which needs none."""
    may_have_one = _HAS_DAILY_CYCLE.search(name) or (model.codebook and not model.raininess)
    return [NO_DAILY_CYCLE] if splits_days and model.varies and may_have_one else []


def rate_notes(label: str) -> list[str]:
    """Warn if totals have a unit per time in their label, such as "(mm/h)"."""
    found = _RATE.search(label)
    return [RATE.format(found[0][1:-1])] if found else []


def accumulation_notes(values: Array, are_totals: bool) -> list[str]:
    """Warn if ``values``, of shape (periods, slices), look like a running sum or a meter's
    readings.
    """
    steps = np.diff(values[:, :: 1 + values.shape[1] // _MOST_SLICES], axis=0)
    rises = steps[steps > 0]
    if len(steps) < _FEWEST_READINGS or len(rises) < _FEWEST_READINGS // 2 or (values < 0).any():
        return []
    falls = np.flatnonzero((steps < -rounding_in(values)).any(axis=1))
    # A meter rises unevenly. A straight line or a growth curve does not, and gets no note.
    if not len(falls):
        is_uneven = np.nanmean(np.abs(np.diff(steps, axis=0))) > 0.02 * rises.mean()
        return [COUNTER] if is_uneven else []
    every = int(np.gcd.reduce(np.diff(falls))) if len(falls) >= 4 else 0
    return [ACCUMULATION.format(every)] if are_totals and every >= _SHORTEST_RUN else []
