"""What a file's values are taken to be until their user says otherwise, and why."""

import re

import numpy as np

from ...core.coordinates import words_of
from ...core.samples import Samples
from ...core.units import name_and_unit

_AMOUNTS = re.compile(r"rain(?:fall)?|precip\w*|prcp|ppt|pr|tp|rr|snowfall|niederschlag|total|sum")
_NO_AMOUNTS = re.compile(
    r"ac?cum\w*|cum\w*|rate|intensity|mean|avg|max\w*|min\w*|meter|reading|level|depth"
)
_ENERGY = re.compile(r"[kMG]?Wh(?:/m[²2])?|[kM]?J ?(?:/m[²2]|m-2)")
_PER_TIME = re.compile(r"(?:/|per )\s*(?:s|sec|min|h|hr|hour|d|day)\b|\b(?:s|h|d|day)-1")


def first_meaning(samples: Samples) -> tuple[str, str]:
    """Return "points", "means" or "totals", and the reason as the start of a sentence."""
    is_series = np.ndim(samples.points) == 1
    if is_series and (samples.period or np.asarray(samples.points).dtype.kind == "M"):
        if samples.cell_method in ("sum", "mean"):
            meaning = "totals" if samples.cell_method == "sum" else "means"
            return meaning, f"The file says that the values are {samples.cell_method}s"
        if not samples.cell_method and (sign := _sign_of_totals(samples)):
            return "totals", f"The {sign} says that the values are amounts"
    if samples.are_means:
        return (
            "means",
            "The stamps name periods" if is_series else "The values are a raster’s pixels",
        )
    return "points", ""


def _sign_of_totals(samples: Samples) -> str:
    label = samples.labels[-1] if samples.labels else ""
    words, steps = words_of(label), np.diff(samples.values)
    is_counter = len(steps) > 11 and (steps >= 0).all() and steps.any()
    if is_counter or _PER_TIME.search(label) or any(map(_NO_AMOUNTS.fullmatch, words)):
        return ""
    if any(map(_AMOUNTS.fullmatch, words)):
        return "name"
    return "unit" if _ENERGY.fullmatch(name_and_unit(label)[1]) else ""
