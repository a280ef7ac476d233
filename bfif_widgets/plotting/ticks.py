"""Round axis limits, ticks and labels, for numbers and dates at any zoom."""

import math
import re
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.axis import Axis
from ..core.units import SECONDS

Ticks = tuple[Array, list[str]]

# For each unit of time, the counts of it that make a round step.
_DATE_STEPS = {
    **dict.fromkeys(("ns", "us", "ms"), (1, 2, 5, 10, 20, 50, 100, 200, 500)),
    "s": (1, 2, 5, 10, 15, 30),
    "m": (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720),
    "D": (1, 2, 7, 14),
    "M": (1, 2, 3, 6),
    "Y": (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000),
}


def round_step(span: float, count: float) -> float:
    """Return the smallest of 1, 2, 5, 10, ... that cuts ``span`` into at most ``count`` parts."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(power * m for m in (1, 2, 5, 10, 20) if power * m * count >= span)


def steady_limits(low: float, high: float, before: Any = None) -> tuple[float, float]:
    """Return round limits around a range. The limits ``before`` are kept while they still fit."""
    size = max(abs(low), abs(high))
    if high - low <= 1e-14 * size or high - low < 1e-300:
        low, high = low - (size or 1) / 10, high + (size or 1) / 10
    if before and before[0] <= low and high <= before[1] and high - low > 0.6 * np.ptp(before):
        return before[0], before[1]
    step, margin = round_step(high - low, 20), (high - low) / 40
    return math.floor((low - margin) / step) * step, math.ceil((high + margin) / step) * step


def number_ticks(low: float, high: float, count: float) -> Ticks:
    step = round_step(high - low, count)
    first = math.ceil(low / step - 1e-9)
    values = (first + np.arange(math.floor(high / step + 1e-9) - first + 1.0)) * step
    place, size = math.floor(math.log10(step) + 1e-9), max(abs(low), abs(high))
    if place >= 6 or size < 1e-4:
        digits = max(math.floor(math.log10(size)) - place, 0)
        labels = [f"{value:.{digits}e}" if value else "0" for value in values]
    else:
        labels = [f"{value + 0:.{max(-place, 0)}f}" for value in values]
    return values, [label.replace("-", "−") for label in labels]


def date_ticks(axis: Axis, low: float, high: float, count: float) -> Ticks:
    steps = [(unit, n, n * SECONDS[unit]) for unit, counts in _DATE_STEPS.items() for n in counts]
    usable = steps if axis.origin.dtype == "M8[ns]" else [s for s in steps if s[0] != "ns"]
    unit, size, _ = next((s for s in usable if s[2] * count >= high - low), steps[-1])
    first, last = axis.values([low, high]).astype(f"M8[{unit}]").astype(np.int64)
    shift = 1970 if unit == "Y" else 0
    dates = np.arange(first - (first + shift) % size, last + 1, size).astype(f"M8[{unit}]")
    positions = axis.positions(dates)
    inside = (positions >= low) & (positions <= high)
    return positions[inside], [str(date).replace("T", " ") for date in dates[inside]]


def fitting_ticks(axis: Axis, low: float, high: float, pixels: float) -> Ticks:
    """Return as many ticks as leave room for their labels."""
    crowded: Ticks = np.empty(0), []
    for count in (10, 7, 5, 4, 3, 2):
        ticks = (
            date_ticks(axis, low, high, count) if axis.has_dates else number_ticks(low, high, count)
        )
        if len(ticks[1]) < 2 < len(crowded[1]):  # One tick alone gives no scale.
            stride = len(crowded[1]) - 1
            return crowded[0][::stride], crowded[1][::stride]
        if sum(7 * len(label) + 24 for label in ticks[1]) <= pixels:
            break
        crowded = ticks
    return ticks


def log_ticks(low: float, high: float, count: int) -> Ticks:
    """Return ticks at the powers of ten, and at 2 and 5 times them if the powers are few."""
    powers = np.arange(math.floor(low), math.ceil(high) + 1)
    steps = (1, 2, 5) if 3 * (high - low) < count else (1,)
    values = [step * 10.0**power for power in powers[:: 1 + len(powers) // count] for step in steps]
    inside = [value for value in values if low <= math.log10(value) <= high]
    labels = (re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}").replace("-", "−") for value in inside)
    return np.log10(inside), list(labels)
