"""Times without a date: of day, or elapsed. They become seconds."""

import re

import numpy as np

from ....core.arrays import Array
from ....core.validation import quoted
from ..errors import ReadError
from ..found import Column, Reading, clear_best
from ..numbers import unreadable
from ..spelling import TIME
from .zones import to_utc

CLOCKS = ("hh:mm", "mm:ss")
_ELAPSED = {"elapsed", "duration", "lap", "split", "runtime", "stopwatch", "timer", "pace"}


def nanoseconds(match: re.Match[str], is_minutes: bool = False) -> int | None:
    """Since midnight on its own clock; None for a time that no clock shows."""
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if digits := match.groupdict().get("digits"):  # As in 20200101T0930.
        hour, minute, second = (int(digits[n : n + 2] or 0) for n in (0, 2, 4))
    if (match["half"] and hour > 12) or minute > 59 or second > 60:
        return None
    if is_minutes and not match["second"]:
        hour, minute, second = 0, hour, minute
    elif match["fraction"] and not match["second"]:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    fraction = int((match["fraction"] or "")[:9].ljust(9, "0"))
    return (3600 * hour + 60 * minute + second) * 10**9 + fraction


def read_times(column: Column, reading: Reading) -> Array:
    matches = [TIME.fullmatch(cell) for cell in column.cells]
    is_minutes = _is_minutes([match for match in matches if match], column, reading)
    clocks = np.full(len(matches), np.datetime64("NaT", "ns"))
    for n, match in enumerate(matches):
        if match and (clock := nanoseconds(match, is_minutes)) is not None:
            clocks[n] = np.datetime64(clock, "ns")
        else:
            unreadable(column, n, "a time")
    if any(zones := [(match and match["zone"]) or "" for match in matches]):
        clocks = to_utc(clocks, zones, column, reading)
    seconds = (clocks - np.datetime64(0, "ns")) / np.timedelta64(1, "s")
    spelled = "minutes and seconds" if is_minutes else "hours and minutes"
    reading.notes.append(f"Read the times as {spelled} (see dates=), and gave them in seconds.")
    column.unit = "s"
    return _past_midnight(seconds, 3_600 if is_minutes else 86_400, reading)


def _is_minutes(matches: list[re.Match[str]], column: Column, reading: Reading) -> bool:
    """Whether 01:30 is a minute and a half, and not an hour and a half."""
    short = [match for match in matches if not match["second"]]
    if reading.dates in CLOCKS or not short:
        return reading.dates == "mm:ss"
    name = f"{column.name} {column.unit}".lower()
    is_mixed = len(short) < len(matches)
    # A stopwatch gains its hours only after 59:59.
    is_past_a_day = any(int(match["hour"]) > 24 for match in short)
    for_minutes = (
        9 * bool(re.search(r"(?<![hm]:)\bm(m|in\w*)?[:_/ ]s(s|ec\w*)?\b", name))
        + 9 * any(match["fraction"] for match in short)
        + is_past_a_day * (1 + 2 * is_mixed)
        + bool(_ELAPSED & set(column.words)) * (not is_past_a_day)
    )
    for_hours = 1 + 9 * bool(re.search(r"\bh(h|r|ours?)?[:_/ ]?m(m|in\w*)?\b", name))
    for_hours += 9 * any(match["half"] or match["zone"] for match in short)
    choice = clear_best({True: for_minutes, False: for_hours})
    if choice is None:
        raise ReadError(
            f"Times such as {quoted(short[-1][0])} may be hours and minutes, or minutes and "
            "seconds",
            "dates",
            CLOCKS,
            "pass dates='hh:mm' or dates='mm:ss'",
        )
    return choice


def _past_midnight(seconds: Array, period: int, reading: Reading) -> Array:
    """A clock that runs on in short steps, but for falling back to 0, has started again."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    if not steps.size or np.nanmax(seconds) > period:
        return seconds
    for sign in (1, -1):  # Some logs have their newest row first.
        turns = sign * steps < 0
        if (
            turns.any()
            and (sign * steps > 0).sum() >= turns.sum()
            and (sign * steps[turns] <= -period / 2).all()
        ):
            days = sign * np.append(0, np.cumsum(turns))
            seconds[known] += period * (days - days.min())
            reading.notes.append("The clock starts again from 0, so the later times count on.")
            break
    return seconds
